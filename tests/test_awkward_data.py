"""Tables that are incomplete, unbalanced or oddly labelled, and ordinary mistakes in a call."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import cpue_lit as cl
from cpue_lit import charts, widgets
from cpue_lit.errors import collected_warnings

FACTORS = ["month", "area", "vessel"]


@pytest.fixture
def data():
    return cl.datasets.simulate_logbook(400, years=4, areas=3, vessels=6).data


def index(data, factors=FACTORS, **settings):
    return cl.abundance_index(cl.standardize(data, factors, **settings))


def test_bad_catch_and_effort_are_listed_under_one_warning(data):
    data.index += 1000
    data.loc[[1003, 1001, 1007, 1009], "catch"] = [0, -1, np.nan, np.inf]
    data.loc[[1002, 1005, 1008], "effort"] = [0, -1, np.nan]
    data["area"] = data["area"].mask(data.index == 1011)
    with collected_warnings() as said:
        fit = cl.standardize(data, FACTORS)
    assert len(said) == 1 and "Left out 8 of 400 rows" in said[0]
    assert fit.excluded["reason"].to_dict() == {
        1001: "negative catch",
        1002: "zero effort",
        1003: "zero catch",
        1005: "negative effort",
        1007: "missing catch",
        1008: "missing effort",
        1009: "infinite catch",
        1011: "missing area",
    }
    assert_frame_equal(cl.abundance_index(fit), index(data.drop(fit.excluded.index)))
    assert cl.diagnostics(fit).index.equals(data.index.drop(fit.excluded.index))


def test_text_in_a_number_column_names_its_rows(data):
    data["catch"] = data["catch"].astype(object).mask(data.index.isin([4, 9]), "lost")
    with pytest.raises(cl.InputError, match=r"'catch'.*row 4 \('lost'\), row 9"):
        index(data)


def test_a_misspelt_column_or_level_gets_the_nearest_name(data):
    data["area"] = data["area"].map({1: "north", 2: "south", 3: "west"})
    with pytest.raises(cl.InputError, match="Did you mean 'vessel'"):
        index(data, ["vesel"])
    with pytest.raises(cl.InputError, match="Did you mean 'north'"):
        index(data, reference={"area": "nroth"})
    with pytest.raises(cl.InputError, match="Did you mean 'south'"):
        cl.abundance_index(cl.standardize(data, FACTORS), {"area": "soth"})


@pytest.mark.parametrize("factors", [["country", "vessel"], ["vessel", "country"]])
def test_vessels_nested_in_countries(data, factors):
    data["country"] = (data["vessel"] + 1) // 2
    with pytest.warns(cl.DataWarning, match="country is aliased with vessel"):
        fit = cl.standardize(data, factors)
    assert fit.residual_df == 400 - 1 - 3 - 5
    assert cl.anova(fit)["df"][["country", "vessel"]].tolist() == [0, 3]
    assert_allclose(
        cl.abundance_index(fit, {"vessel": 2}), index(data, "vessel", reference={"vessel": 2})
    )
    with pytest.warns(cl.DataWarning, match="share their influence"):
        cl.influence(fit)


def test_nesting_is_found_in_columns_named_by_numbers(data):
    table = data.assign(country=(data["vessel"] + 1) // 2).set_axis(range(7), axis=1)
    assert cl.standardize(table, [3, 6], catch=5, effort=4, year=0).aliased == {6: [3]}


@pytest.mark.parametrize("family", ["lognormal", "gamma", "delta-gamma"])
@pytest.mark.parametrize("method", [cl.abundance_index, cl.canonical_index, cl.influence])
def test_gears_that_never_overlap_in_time_give_no_index(data, family, method):
    data["gear"] = np.where(data["year"] <= 2002, "A", "B")
    data.loc[::7, "catch"] = 0
    groups = r"2001, 2002 with gear A.*2003, 2004 with gear B"
    with pytest.raises(cl.InputError, match=groups):
        method(cl.standardize(data, ["gear", *FACTORS], family=family))


def test_a_factor_with_one_level(data):
    with pytest.warns(cl.DataWarning, match="gear has one level only"):
        fit = cl.standardize(data.assign(gear="net"), ["gear", *FACTORS])
    assert cl.anova(fit).loc["gear", "df"] == 0
    assert_allclose(cl.abundance_index(fit), index(data))


def test_a_level_with_one_record_is_fitted_exactly(data):
    data.loc[5, "vessel"] = 99
    with pytest.warns(cl.DataWarning, match="single record"):
        fit = cl.standardize(data, FACTORS)
    assert cl.diagnostics(fit).loc[5, "leverage"] == pytest.approx(1)
    assert_allclose(
        cl.canonical_index(fit), cl.canonical_index(cl.standardize(data.drop(5), FACTORS))
    )


def test_no_residual_degrees_of_freedom(data):
    with pytest.raises(cl.InputError, match="trip has a different level in every record"):
        index(data.assign(trip=range(400)), ["trip"])
    with pytest.raises(cl.InputError, match="records behind the yearly totals"):
        index(data.groupby("year", as_index=False).sum(), [])
    square = pd.DataFrame({"year": [1, 1, 2], "area": [1, 2, 1], "catch": [3, 4, 5], "effort": 1})
    with pytest.raises(cl.InputError, match="No residual degrees of freedom"):
        index(square, ["area"])


def test_a_missing_year_stays_missing(data):
    table = index(data[data["year"] != 2002])
    assert table.index.tolist() == [2001, 2003, 2004]
    assert cl.increments(table).isna().tolist() == [True, False]
    assert cl.increments(table.reset_index()).equals(cl.increments(table))
    with pytest.warns(cl.DataWarning, match="No record is left in 2002"):
        index(data.assign(effort=data["effort"].mask(data["year"] == 2002)))


@pytest.mark.parametrize("name", ["year_built", "vessel name", "n", "level", "reason", "index"])
def test_a_factor_may_have_any_name(data, name):
    data.loc[0, "catch"] = 0
    fit = cl.standardize(data.rename(columns={"vessel": name}), ["month", "area", name])
    assert_allclose(cl.abundance_index(fit), index(data))
    assert cl.coefficients(fit)["term"].value_counts()[["year", name]].tolist() == [4, 6]
    assert fit.excluded["reason"].tolist() == ["zero catch"]


def test_column_names_match_whatever_their_case_and_spacing(data):
    renamed = data.rename(columns={"year": " Year", "catch": "Catch Kg", "area": "AREA"})
    assert_allclose(index(renamed, catch="catch_kg"), index(data))


def test_a_duplicate_index(data):
    data.loc[3, "catch"] = 0
    fit = cl.standardize(data.set_axis(np.arange(400) % 7), FACTORS)
    plain = cl.standardize(data, FACTORS)
    assert fit.excluded.index.tolist() == [3]
    assert_allclose(cl.diagnostics(fit), cl.diagnostics(plain))
    assert cl.select_sample(fit, 0.07).n == cl.select_sample(plain, 0.07).n < 399
    assert_allclose(cl.implied_trends(fit, "area"), cl.implied_trends(plain, "area"))


@pytest.mark.parametrize("dtype", ["category", "Int64", "Float64", "float32", "string", object])
def test_categorical_and_nullable_columns(data, dtype):
    data["catch"], data["effort"] = np.ceil(data["catch"]), np.ceil(data["effort"])
    holed = data.mask(np.eye(400, 6, dtype=bool)).astype(dtype)
    assert_allclose(index(holed), index(data.iloc[6:]))
    assert len(cl.standardize(holed, FACTORS).excluded) == 6


def test_unused_categories_are_not_levels(data):
    wide = data.assign(area=pd.Categorical(data["area"], [0, 1, 2, 3, 9]))
    assert_frame_equal(*(cl.coefficients(cl.standardize(d, FACTORS)) for d in (wide, data)))


@pytest.mark.parametrize("stored", [int, float, str])
@pytest.mark.parametrize("asked", [5, 5.0, "5", " 5.0"])
def test_five_is_one_level_however_it_is_written(data, stored, asked):
    fit = cl.standardize(data.astype({"month": stored}), FACTORS)
    assert_allclose(cl.abundance_index(fit, {"month": asked}), index(data, reference={"month": 5}))


def levels(fit, term):
    return cl.coefficients(fit).query("term == @term")["level"].tolist()


def test_spaces_do_not_split_a_level_and_case_is_reported(data):
    data["area"] = np.resize(["3E5", " 3E5 ", "007", "7", "bank", "Bank", "NA"], 400)
    with pytest.warns(cl.DataWarning, match="'Bank' and 'bank'"):
        fit = cl.standardize(data, FACTORS)
    assert sorted(levels(fit, "area")) == ["007", "3E5", "7", "Bank", "NA", "bank"]


def test_month_names_sort_by_the_calendar(data):
    names = "Jan Feb March apr May June Jul Aug Sept Oct. Nov DEC".split()
    data["month"] = [names[month - 1] for month in data["month"]]
    assert levels(cl.standardize(data, FACTORS), "month") == names


@pytest.mark.parametrize(
    "years",
    [
        [1998, 1999, 2000, 2001],
        [98, 99, 0, 1],
        ["98", "99", "00", "01"],
        [98, 99, 2000, 2001],
        ["1998/99", "1999/00", "2000/01", "2001/02"],
        ["98/99", "99/00", "00/01", "01/02"],
        ["1998-1999", "1999-2000", "2000-2001", "2001-2002"],
    ],
)
def test_years_keep_their_form_and_run_across_2000(data, years):
    relabelled = data.assign(year=[years[year - 2001] for year in data["year"]])
    fit = cl.standardize(relabelled.sample(frac=1, random_state=0), FACTORS)
    table = cl.abundance_index(fit, total_catch={1998: 1e5, 1999: 2e5, 2000: 3e5, 2001: 4e5})
    assert table.index.tolist() == years
    assert_allclose(table["effort"] * index(data)["mean"].to_numpy(), [1e5, 2e5, 3e5, 4e5])
    assert cl.increments(table).notna().all()


def test_a_totals_row_does_not_hide_the_years_of_the_total_catch(data):
    totals = dict.fromkeys(["2001", "2002", "2003", "2004", "Total"], 1e5)
    assert cl.abundance_index(cl.standardize(data), total_catch=totals)["effort"].notna().all()


def test_a_catch_rate_stands_in_for_catch_and_effort(data):
    rates = data.assign(cpue=data["catch"] / data["effort"]).drop(columns=["catch", "effort"])
    assert_allclose(index(rates, rate="cpue")["mean"], index(data)["mean"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"factors": ["trip"]}, "may have 100,000 levels"),
        ({"factors": ["boat", "skipper"]}, "too large"),
        ({"interactions": ["year:boat"]}, "too large"),
    ],
)
def test_a_model_past_the_limits_is_refused_before_it_takes_the_memory(settings, message):
    rows = np.arange(200_000)
    columns = {"year": rows % 20, "trip": rows, "boat": rows % 15_001, "skipper": rows % 14_999}
    data = pd.DataFrame(columns | {"catch": 1.0, "effort": 1.0})
    tracemalloc.start()
    try:
        with pytest.raises(cl.InputError, match=message):
            cl.standardize(data, **settings)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


MISTAKES = {
    "by its name": lambda d, fit: cl.standardize(d, catch=d["catch"]),
    "not as a Series": lambda d, fit: cl.standardize(d, [d["month"]]),
    r"spline\(depth, 4\)": lambda d, fit: cl.standardize(d, covariates=["ns(effort, 3)"]),
    "in two ways": lambda d, fit: cl.standardize(d.assign(year=np.resize([90, 1990], 400))),
    "split_date": lambda d, fit: cl.standardize(d.assign(year=pd.Timestamp("2001-05-01"))),
    "year alone": lambda d, fit: cl.abundance_index(fit, total_catch=pd.Series([9e5] * 4)),
    "table from abundance_index": lambda d, fit: charts.index(fit),
    "table from relative_catchability": lambda d, fit: cl.standard_effort(fit, d),
    "each fleet once": lambda d, fit: cl.standard_effort(
        cl.relative_catchability(fit, ["area", "month"]).drop(columns="month"), d
    ),
    "values of one column": lambda d, fit: cl.bands("effort", 3),
    "Did you mean 'family'": lambda d, fit: widgets.catch_rate_explorer(d, "area", famly="gamma"),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_an_ordinary_mistake_gets_its_remedy(data, message):
    with pytest.raises(cl.InputError, match=message):
        MISTAKES[message](data, cl.standardize(data, FACTORS))
