from .quota import (
    catchability_and_stock,
    catchability_trends,
    mortality_and_effort,
    quota_comparison,
    quota_outcomes,
)

__all__ = [
    "catchability_and_stock",
    "catchability_trends",
    "mortality_and_effort",
    "quota_comparison",
    "quota_outcomes",
]
