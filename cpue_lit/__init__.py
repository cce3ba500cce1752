"""Abundance indices, tuned stock assessments and quota errors from catch and effort."""

from . import datasets
from .cohort.retrospective import mohns_rho, retrospective
from .cohort.smoother import smooth
from .cohort.stock import Fleet, Stock, trim_stock
from .cohort.summary import mean_f, stock_next_year, stock_summary
from .cohort.tuning import TunedVPA, tune
from .cohort.vpa import VPA, RelativeF, vpa
from .errors import DataWarning, InputError
from .files.lowestoft import read_stock, write_stock
from .files.lowestoft_fleets import read_fleets, write_fleets
from .files.lowestoft_tables import read_lowestoft, write_lowestoft
from .quota.biomass import biomass_variance, quota_theta
from .quota.catch_equation import achieved_f, catch_quota, quota_by_age
from .quota.catchability import catchability_summary, fleet_catchability
from .quota.formulas import break_even_cv_q, quota_error
from .quota.natural_mortality import natural_mortality_bias, natural_mortality_from_effort
from .quota.simulation import QuotaSimulation, simulate_quota
from .quota.stock_size import catchability_power_law
from .quota.vessels import between_vessels, shared_quota_error, vessel_performance, within_vessels

__all__ = [
    "DataWarning",
    "Fleet",
    "InputError",
    "QuotaSimulation",
    "RelativeF",
    "Stock",
    "TunedVPA",
    "VPA",
    "achieved_f",
    "between_vessels",
    "biomass_variance",
    "break_even_cv_q",
    "catch_quota",
    "catchability_power_law",
    "catchability_summary",
    "datasets",
    "fleet_catchability",
    "mean_f",
    "mohns_rho",
    "natural_mortality_bias",
    "natural_mortality_from_effort",
    "quota_by_age",
    "quota_error",
    "quota_theta",
    "read_fleets",
    "read_lowestoft",
    "read_stock",
    "retrospective",
    "shared_quota_error",
    "simulate_quota",
    "smooth",
    "stock_next_year",
    "stock_summary",
    "trim_stock",
    "tune",
    "vessel_performance",
    "vpa",
    "within_vessels",
    "write_fleets",
    "write_lowestoft",
    "write_stock",
]
