from .cohort import catchability_fits, f_and_numbers, retrospective_pattern, stock_history
from .quota import (
    catchability_and_stock,
    catchability_trends,
    mortality_and_effort,
    quota_comparison,
    quota_outcomes,
)

__all__ = [
    "catchability_and_stock",
    "catchability_fits",
    "catchability_trends",
    "f_and_numbers",
    "mortality_and_effort",
    "quota_comparison",
    "quota_outcomes",
    "retrospective_pattern",
    "stock_history",
]
