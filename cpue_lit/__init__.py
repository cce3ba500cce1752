"""Abundance indices, tuned stock assessments and quota errors from catch and effort."""

from . import datasets
from .errors import DataWarning, InputError
from .quota.biomass import biomass_variance, quota_theta
from .quota.catch_equation import achieved_f, catch_quota, quota_by_age
from .quota.formulas import break_even_cv_q, quota_error

__all__ = [
    "DataWarning",
    "InputError",
    "achieved_f",
    "biomass_variance",
    "break_even_cv_q",
    "catch_quota",
    "datasets",
    "quota_by_age",
    "quota_error",
    "quota_theta",
]
