"""Abundance indices, tuned stock assessments and quota errors from catch and effort."""

from . import datasets
from .errors import DataWarning, InputError
from .quota.biomass import biomass_variance, quota_theta
from .quota.catch_equation import achieved_f, catch_quota
from .quota.catchability import catchability_summary, fleet_catchability
from .quota.formulas import break_even_cv_q, quota_error
from .quota.natural_mortality import natural_mortality_bias, natural_mortality_from_effort
from .quota.simulation import QuotaSimulation, simulate_quota
from .quota.stock_size import catchability_power_law
from .quota.vessels import between_vessels, shared_quota_error, within_vessels

__all__ = [
    "DataWarning",
    "InputError",
    "QuotaSimulation",
    "achieved_f",
    "between_vessels",
    "biomass_variance",
    "break_even_cv_q",
    "catch_quota",
    "catchability_power_law",
    "catchability_summary",
    "datasets",
    "fleet_catchability",
    "natural_mortality_bias",
    "natural_mortality_from_effort",
    "quota_error",
    "quota_theta",
    "shared_quota_error",
    "simulate_quota",
    "within_vessels",
]
