from .quota import quota_explorer

__all__ = ["quota_explorer"]
