"""The papers' tables, and simulated fisheries whose truth is known."""

from .papers import printed_table, silver_hake, silver_hake_totals

__all__ = ["printed_table", "silver_hake", "silver_hake_totals"]
