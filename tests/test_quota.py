import argparse
import io

import numpy as np
import pandas as pd
import pytest
import scipy
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cpue_lit as cl
from cpue_lit import charts, widgets
from cpue_lit.cli.quota import add_quota_command

COD = {"f": 0.45, "cv_f": 0.11, "cv_catch": 0.29, "theta": 5.056}
cvs = st.floats(0, 1)
settings = st.fixed_dictionaries(
    {
        "f": st.floats(0.01, 3),
        "cv_f": cvs,
        "cv_catch": cvs,
        "theta": st.floats(1, 20),
        "recruit_share": st.floats(0, 1),
        "cv_recruits": cvs,
        "equation": st.sampled_from(["3.10", "3.9"]),
    }
)


@pytest.mark.parametrize(
    "function",
    [
        cl.quota_error,
        cl.break_even_cv_q,
        cl.simulate_quota,
        charts.quota_comparison,
        widgets.quota_explorer,
    ],
)
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("f", 0),
        ("f", -0.1),
        ("f", 1000),
        ("f", "0.45"),
        ("cv_f", -0.1),
        ("cv_f", np.nan),
        ("cv_catch", np.inf),
        ("cv_catch", 29),
        ("theta", 0.5),
        ("recruit_share", 1.01),
        ("recruit_share", -0.01),
        ("cv_recruits", -1),
        ("cv_q", -0.2),
        ("cv_q", [0.1, 0.2]),
        ("cv_survey", 0.2),
    ],
)
def test_impossible_argument_is_named(function, name, value):
    with pytest.raises(cl.InputError, match=name):
        function(**COD | {name: value})


@given(settings)
def test_quotas_tie_at_the_break_even_cv(setting):
    for target, cv_q in cl.break_even_cv_q(**setting).items():
        if cv_q <= 10:
            catch, effort = cl.quota_error(**setting, cv_q=cv_q)[f"cv_{target}"]
            assert_allclose(effort, catch, atol=1e-12)


@given(settings)
def test_range_holds_the_target_and_is_not_negative(setting):
    errors = cl.quota_error(**setting)
    assert errors["f_lower"].between(0, setting["f"]).all()
    assert (errors["f_upper"] >= setting["f"]).all()


def test_equation_3_9_with_recruits_matches_its_printed_form():
    older, recruits, f = np.array([30.0, 20, 5]), 25, 0.6
    theta, total = cl.quota_theta(older), older.sum() + recruits
    variance = older.sum() ** 2 * (0.1**2 + 0.2**2 / theta) + (0.3 * recruits) ** 2
    expected = np.sqrt((1 - np.exp(-f)) ** 2 * np.exp(2 * f) / total**2 * variance) / f
    errors = cl.quota_error(f, 0.1, 0.2, theta, recruits / total, 0.3, equation="3.9")
    assert_allclose(errors.loc["catch", "cv_f"], expected)


@given(
    st.floats(0.001, 4),
    st.floats(0, 1),
    st.lists(st.floats(0.01, 1), min_size=1, max_size=8),
    st.sampled_from(["3.1", "3.3", "A.1"]),
)
def test_achieved_f_inverts_catch_quota(f, m, selection, equation):
    stock = {
        "numbers": 1e9 * 0.6 ** np.arange(len(selection)),
        "weight": 2.5,
        "selection": selection,
        "natural_mortality": m,
        "equation": equation,
    }
    assert_allclose(cl.achieved_f(cl.catch_quota(f, **stock), **stock), f, rtol=1e-8)


def test_no_quota_means_no_fishing():
    assert cl.achieved_f(0, [10, 5], 1, [0, 1], natural_mortality=0) == 0


@pytest.mark.parametrize(
    "change",
    [
        {"numbers": []},
        {"numbers": None},
        {"numbers": [1, np.nan]},
        {"numbers": ["a", "b"]},
        {"numbers": [[1, 2], [3, 4]]},
        {"numbers": pd.DataFrame({"a": [1, 2]})},
        {"weight": [1, 2, 3]},
        {"weight": {7: 1, 8: 2}},
        {"selection": 0},
        {"natural_mortality": -0.2},
        {"equation": 3.1},
    ],
)
def test_impossible_stock(change):
    stock = {"numbers": [10, 5], "weight": [1, 2], "natural_mortality": 0.2}
    with pytest.raises(cl.InputError):
        cl.catch_quota(0.3, **stock | change)


def test_simulation_repeats_with_its_seed():
    first, again, other = (cl.simulate_quota(**COD, draws=500, seed=s) for s in [1, 1, 2])
    assert first.draws.equals(again.draws) and not first.draws.equals(other.draws)


def test_quotas_larger_than_the_stock_are_counted_and_kept():
    draws, variance = 150_000, np.log1p(0.5**2)
    with pytest.warns(cl.DataWarning, match="larger than the stock"):
        run = cl.simulate_quota(1.2, cv_survey=0.5, cv_q=0.2, draws=draws)
    share = cl.catch_quota(1.2, 1, 1, natural_mortality=0.2)
    chance = scipy.stats.norm.sf(-np.log(share), -variance / 2, np.sqrt(variance))
    counted = run.summary.loc["catch", "over_stock"]
    assert scipy.stats.binomtest(counted, draws, chance).pvalue > 0.01
    assert len(run.draws) == 2 * draws
    assert run.draws["biomass"][np.isinf(run.draws["f"])].tolist() == [0] * counted
    assert not run.summary.isna().any(axis=None)


@pytest.mark.parametrize("last_year_f", [None, 10])
@pytest.mark.parametrize("m", [0, 10])
@pytest.mark.parametrize(("f", "cv"), [(1e-6, 0), (1e-6, 10), (10, 0), (10, 10)])
def test_simulation_at_the_edges_gives_numbers(f, cv, m, last_year_f):
    run = cl.simulate_quota(f, cv, cv, 1, natural_mortality=m, last_year_f=last_year_f, draws=2000)
    assert not run.draws.isna().any(axis=None) and not run.summary.isna().any(axis=None)
    if cv == 0:
        assert_allclose(run.draws["f"], f)


@pytest.fixture
def records():
    rng = np.random.default_rng(0)
    levels = [range(2001, 2007), [1, 2, 3, 4], ["north", "south"], ["a", "b", "c"]]
    names = ["year", "quarter", "fleet", "vessel"]
    data = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    for column in ["catch", "effort", "days", "z", "q", "biomass"]:
        data[column] = rng.uniform(1, 2, len(data))
    return data


TOTAL_F = dict.fromkeys(range(2001, 2007), 0.5)
ANALYSES = [
    lambda data: cl.between_vessels(data, by="fleet"),
    lambda data: cl.within_vessels(data, by="fleet", bands=[6]),
    lambda data: cl.fleet_catchability(data, TOTAL_F, effort=["effort", "days"]),
    lambda data: cl.catchability_summary(cl.fleet_catchability(data, TOTAL_F)),
    lambda data: cl.catchability_anova(cl.fleet_catchability(data, TOTAL_F, quarter="quarter")),
    cl.natural_mortality_from_effort,
    cl.catchability_power_law,
]


@pytest.mark.parametrize("analyse", ANALYSES)
def test_order_index_and_column_types_do_not_matter(records, analyse):
    messy = records.sample(frac=1, random_state=0).set_axis([7] * len(records))
    messy = messy.astype({"fleet": "category", "year": "Int64", "effort": "Float64"})
    before = messy.copy()
    assert_allclose(
        analyse(messy).select_dtypes("number"), analyse(records).select_dtypes("number")
    )
    assert messy.equals(before)


@pytest.mark.parametrize("analyse", ANALYSES)
def test_blank_rows_are_reported(records, analyse):
    records.loc[5, ["effort", "q"]] = np.nan
    with pytest.warns(cl.DataWarning) as caught:
        analyse(records)
    assert any("Left out 1 row" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("analyse", ANALYSES)
@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.iloc[:0],
        lambda data: data.drop(columns=["effort", "q"]),
        lambda data: data.assign(effort=-1, q=-1),
        lambda data: data.assign(effort="lost", q="lost"),
        lambda data: data.assign(effort=0, q=0),
        lambda data: "logbook.csv",
    ],
)
def test_unusable_table(records, analyse, spoil):
    with pytest.raises(cl.InputError):
        analyse(spoil(records))


def test_partial_f_adds_up_to_the_fleets_share(records):
    totals = 2 * records.groupby("year")["catch"].sum()
    q = cl.fleet_catchability(records, TOTAL_F, totals)
    assert_allclose(q.groupby("year")["partial_f"].sum(), 0.25)
    with pytest.raises(cl.InputError, match="same units"):
        cl.fleet_catchability(records, TOTAL_F, totals / 1000)


def test_catch_without_effort_does_not_inflate_q():
    data = pd.DataFrame({"year": 2001, "fleet": "north", "catch": [10, 10], "effort": [5, None]})
    assert_allclose(cl.fleet_catchability(data, TOTAL_F)["q"], 0.25 / 5)


def test_measures_that_cover_different_years_are_flagged(records):
    records.loc[records["year"] == 2001, "days"] = np.nan
    q = cl.fleet_catchability(records, TOTAL_F, effort=["effort", "days"])
    with pytest.warns(cl.DataWarning, match="different years"):
        cl.catchability_summary(q)


def test_unbalanced_quarters_agree_with_statsmodels(records):
    q = cl.fleet_catchability(records, TOTAL_F, quarter="quarter").drop([1, 7, 30])
    q.loc[10, "q"] = 0
    with pytest.warns(cl.DataWarning, match="q of zero"):
        tests = cl.catchability_anova(q)
    for fleet, series in q.query("q > 0").groupby("fleet"):
        model = smf.ols("np.log(q) ~ C(quarter) + C(year)", series).fit()
        expected = sm.stats.anova_lm(model, typ=2)[["df", "sum_sq", "F", "PR(>F)"]]
        assert_allclose(tests.loc[fleet, ["df", "sum_sq", "f", "p"]], expected, rtol=1e-8)
    with pytest.raises(cl.InputError, match="'south'.*too few"):
        cl.catchability_anova(q.query("fleet == 'north' or year == 2001"))


def test_vessels_of_a_real_fleet(real_data):
    tows = pd.read_csv(real_data / "catch-effort" / "pbs_trawl_tows.csv")
    tows["year"] = pd.to_datetime(tows["date"]).dt.year
    table = cl.between_vessels(tows, vessel="cfv", catch="POP", effort="eff")
    totals = tows[tows["eff"] > 0].groupby(["year", "cfv"])[["POP", "eff"]].sum()
    rates = (totals["POP"] / totals["eff"]).groupby("year")
    assert_allclose(table["sd"], (rates.std() / rates.mean()).mean())


def test_explorer_presets_move_every_slider():
    explorer = widgets.quota_explorer(f=2.5, theta=30)
    mine = explorer.result
    assert explorer.controls["f"].value == 2.5 and "reported as 0" in explorer.message
    for stock in ["herring", "cod"]:
        explorer.controls["preset"].value = stock
        expected = cl.quota_error(**cl.datasets.quota_example(stock))
        assert_allclose(explorer.result, expected, atol=1e-5)
        assert explorer.controls["preset"].value == stock
    explorer.controls["preset"].value = "your values"
    assert explorer.result.equals(mine)


def test_explorer_sliders_work_at_both_ends():
    explorer = widgets.quota_explorer()
    sliders = {name: box for name, box in explorer.controls.items() if hasattr(box, "max")}
    for end in ["min", "max"]:
        explorer.set({name: getattr(box, end) for name, box in sliders.items()})
        assert eval(explorer.call, {"cl": cl}).equals(explorer.result)


def run(*arguments):
    parser = argparse.ArgumentParser()
    add_quota_command(parser.add_subparsers())
    options = parser.parse_args(["quota", *map(str, arguments)])
    options.run(options)


def test_command_writes_the_same_csv_to_a_file_and_to_stdout(tmp_path, capsys):
    flags = "--f 0.3 --cv-f 0.1 --cv-catch 0.2 --theta 4 --recruit-share 0.2 --cv-recruits 0.5"
    run(*flags.split(), "--out", "-")
    text = capsys.readouterr().out
    table = pd.read_csv(io.StringIO(text), index_col=["stock", "quota"])
    assert_allclose(table, cl.quota_error(0.3, 0.1, 0.2, 4, 0.2, 0.5))
    run(*flags.split(), "--out", tmp_path / "errors.csv")
    assert (tmp_path / "errors.csv").read_text() == text


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("--cv-f 0.1", "Give --f"),
        ("--example cod --cv-q -1", "--cv-q must be"),
        ("--example cod --f nan", "--f must be"),
        ("--f 0.3 --cv-survey 0.2", "Give --cv-q"),
        ("--simulate --draws 3", "--draws must be"),
    ],
)
def test_command_names_the_flag_at_fault(arguments, phrase):
    with pytest.raises(cl.InputError, match=phrase):
        run(*arguments.split())
