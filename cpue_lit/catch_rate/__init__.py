"""From catch and effort to an abundance index."""
