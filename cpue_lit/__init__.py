"""Abundance indices, tuned stock assessments and quota errors from catch and effort."""

from . import datasets
from .catch_rate.abundance import abundance_index, increments
from .catch_rate.anova import anova, variation_shares
from .catch_rate.canonical import canonical_index
from .catch_rate.catchability import relative_catchability, standard_effort
from .catch_rate.coefficients import coefficients
from .catch_rate.comparison import compare_models
from .catch_rate.covariates import bands
from .catch_rate.diagnostics import diagnostics
from .catch_rate.fit import Fit
from .catch_rate.quantile_residuals import quantile_residuals
from .catch_rate.retransformation import retransform
from .catch_rate.selection import select_sample
from .catch_rate.standardize import standardize
from .errors import DataWarning, InputError
from .quota.biomass import biomass_variance, quota_theta
from .quota.catch_equation import achieved_f, catch_quota
from .quota.catchability import catchability_summary, fleet_catchability
from .quota.formulas import break_even_cv_q, quota_error
from .quota.natural_mortality import natural_mortality_bias, natural_mortality_from_effort
from .quota.seasons import catchability_anova
from .quota.simulation import QuotaSimulation, simulate_quota
from .quota.stock_size import catchability_power_law
from .quota.vessels import between_vessels, shared_quota_error, within_vessels

__all__ = [
    "DataWarning",
    "Fit",
    "InputError",
    "QuotaSimulation",
    "abundance_index",
    "achieved_f",
    "anova",
    "bands",
    "between_vessels",
    "biomass_variance",
    "break_even_cv_q",
    "canonical_index",
    "catch_quota",
    "catchability_anova",
    "catchability_power_law",
    "catchability_summary",
    "coefficients",
    "compare_models",
    "datasets",
    "diagnostics",
    "fleet_catchability",
    "increments",
    "natural_mortality_bias",
    "natural_mortality_from_effort",
    "quantile_residuals",
    "quota_error",
    "quota_theta",
    "relative_catchability",
    "retransform",
    "select_sample",
    "shared_quota_error",
    "simulate_quota",
    "standard_effort",
    "standardize",
    "variation_shares",
    "within_vessels",
]
