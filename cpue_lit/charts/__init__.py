"""Charts, drawn with altair."""

from .effects import catchability, cdi, coefficients, influence
from .quota import (
    catchability_and_stock,
    catchability_trends,
    mortality_and_effort,
    quota_comparison,
    quota_outcomes,
)
from .records import leverage, residual_quantiles, residuals
from .theme import lines
from .trends import implied_trends, index, steps

__all__ = [
    "catchability",
    "catchability_and_stock",
    "catchability_trends",
    "cdi",
    "coefficients",
    "implied_trends",
    "index",
    "influence",
    "leverage",
    "lines",
    "mortality_and_effort",
    "quota_comparison",
    "quota_outcomes",
    "residual_quantiles",
    "residuals",
    "steps",
]
