"""The papers' tables, and simulated fisheries whose truth is known."""

from .logbook import SimulatedLogbook, simulate_logbook
from .papers import printed_table, silver_hake, silver_hake_totals
from .quota_examples import quota_example

__all__ = [
    "SimulatedLogbook",
    "printed_table",
    "quota_example",
    "silver_hake",
    "silver_hake_totals",
    "simulate_logbook",
]
