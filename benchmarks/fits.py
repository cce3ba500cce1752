"""Fitting, beside glum, pyfixest and statsmodels. Each job checks that the answers agree."""

import resource
import sys
from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from timing import fastest, python, report

import cpue_lit as cl

FACTORS = ["month", "area", "vessel"]
TERMS = ["year", *FACTORS]


def logbook(rows: int, **settings: Any) -> pd.DataFrame:
    """Simulated records for 30 years, 12 months, 200 areas and 1,000 vessels."""
    shape = {"years": 30, "areas": 200, "vessels": 1000} | settings
    return cl.datasets.simulate_logbook(rows, **shape).data


def ours(data: pd.DataFrame, **settings: Any) -> tuple[cl.Fit, pd.DataFrame]:
    """Fit, standard errors and index. Returns the fit and the year coefficients."""
    fit = cl.standardize(data, FACTORS, **settings)
    cl.abundance_index(fit)
    return fit, cl.coefficients(fit).query("term == 'year'")[1:]


def by_glum(data: pd.DataFrame, power: float | None = None) -> tuple[Any, Any]:
    """The year coefficients and their standard errors."""
    from glum import GeneralizedLinearRegressor, TweedieDistribution

    terms = data[TERMS].astype("category")
    if power is None:
        family, y, offset = "normal", np.log(data["catch"] / data["effort"]), None
    else:
        family, y, offset = TweedieDistribution(power), data["catch"], np.log(data["effort"])
    model = GeneralizedLinearRegressor(
        family=family,
        link="auto" if power is None else "log",
        alpha=0,
        drop_first=True,
        gradient_tol=None if power is None else 1e-8,
    ).fit(terms, y, offset=offset)
    errors = model.std_errors(terms, y, offset=offset, robust=False, expected_information=True)
    return model.coef_[:29], errors[1:30]


def against_glum(job: str, data: pd.DataFrame, power: float | None = None, runs: int = 5) -> None:
    settings = {} if power is None else {"family": "tweedie", "power": power}
    seconds, (fit, years) = fastest(lambda: ours(data, **settings))
    theirs, (estimates, errors) = fastest(lambda: by_glum(data, power), runs)
    assert_allclose(years["estimate"], estimates, atol=1e-5)
    # glum widens its errors by a further factor for the degrees of freedom.
    assert_allclose(years["se"] * np.sqrt(fit.n / fit.residual_df), errors, rtol=1e-5)
    report(job, seconds, "glum", theirs)


def million() -> None:
    import pyfixest

    data = logbook(1_000_000)
    against_glum("1 million rows, lognormal", data)
    rates = data.assign(y=np.log(data["catch"] / data["effort"]))
    theirs, peer = fastest(lambda: pyfixest.feols("y ~ C(year) | month + area + vessel", rates), 2)
    seconds, (_, years) = fastest(lambda: ours(data))
    assert_allclose(years["estimate"], peer.coef(), atol=1e-4)
    report("  the same", seconds, "pyfixest", theirs)
    named = data.assign(**{name: name + data[name].astype(str) for name in FACTORS})
    against_glum("  with factors as text", named)
    against_glum("  with 5,000 vessels", logbook(1_000_000, vessels=5000), runs=1)
    against_glum("  with 40% zeros, Tweedie at power 1.5", logbook(1_000_000, zeros=0.4), 1.5)


def leverage() -> None:
    import statsmodels.formula.api as smf

    def by_statsmodels() -> Any:
        formula = "np.log(catch / effort) ~ " + " + ".join(f"C({term})" for term in TERMS)
        return smf.ols(formula, data).fit().get_influence().hat_matrix_diag

    data = logbook(50_000, areas=50, vessels=301)
    seconds, table = fastest(lambda: cl.diagnostics(cl.standardize(data, FACTORS)), 20)
    theirs, hat = fastest(by_statsmodels, 2)
    assert_allclose(table["leverage"], hat, atol=1e-8)
    report(
        f"50,000 rows, {hat.sum():.0f} parameters, with leverage", seconds, "statsmodels", theirs
    )


def everything(data: pd.DataFrame) -> None:
    fit = cl.standardize(data, FACTORS)
    cl.anova(fit), cl.abundance_index(fit), cl.diagnostics(fit)


def scaling() -> None:
    runs = [python(__file__, rows).split() for rows in (1_000_000, 10_000_000)]
    (small, small_peak), (large, large_peak) = (map(float, run) for run in runs)
    report("10 million rows: fit, anova, index, diagnostics", large, "1 million rows", small)
    print(f"  peak memory, data included: {large_peak:.2f} GiB and {small_peak:.2f} GiB")


if __name__ == "__main__":  # one size in a process of its own, so that its memory can be read
    records = logbook(int(sys.argv[1]))
    taken, _ = fastest(lambda: everything(records), 3)
    unit = 2**30 if sys.platform == "darwin" else 2**20
    print(taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit)
