"""Calendar periods, pooled rounds and marginal effects, and the coverage of every new interval."""

from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from demodb import DemodbError
from tests.small_rounds import FIRST, SECOND, THIRD

BOTH = [SECOND, THIRD]


@pytest.fixture
def two(copy_of, rounds):
    return copy_of("two-rounds", lambda d: d.load(rounds / "second.dta", rounds / "third.dta"))


def values(run, indicator, key="term"):
    return run.estimates.query("indicator == @indicator").set_index(key)["value"]


def test_cells_beyond_the_surveys_sight_are_flagged_and_make_no_tfr(model_db):
    rows = model_db.fit("fertility", periods="2005-2014,2010-2014,2014-2018,1950").estimates
    cut = rows[rows["flag"].str.contains("truncated", na=False)].query("indicator == 'asfr'")
    ages = cut.groupby("period")["age"].agg(list).to_dict()
    assert ages["2005-2014"] == ["40-44", "45-49"]
    assert ages["2010-2014"] == ["45-49"]
    assert len(ages["2014-2018"]) == 7
    sums = rows.query("indicator != 'asfr'").set_index("period")
    assert sums["indicator"].to_list() == ["cumulated_fertility", "tfr", "tfr"]
    assert sums["flag"].fillna("").to_list() == ["truncated", "", "truncated"]
    assert rows["flag"][rows["period"] == "1950"].item() == "no_data"


def test_two_periods_are_compared_with_their_covariance(model_db):
    run = model_db.fit("fertility", periods="2011,2014", compare="2011,2014").estimates
    rates, gap = (
        run.query("indicator == 'tfr'"),
        run.query("indicator == 'difference' and of == 'tfr'"),
    )
    assert gap["value"].item() == pytest.approx(5.19358 - 4.87966, abs=1e-4)
    assert 0.5 < gap["se"].item() / np.hypot(*rates["se"]) < 1


@pytest.mark.parametrize(
    "options", [{"periods": "2004-2000"}, {"periods": "2000-04"}, {"cohorts": 1980, "months": 60}]
)
def test_odd_spans_are_refused(two, options):
    with pytest.raises(DemodbError, match=r"both ends in full|take the place"):
        two.fit("fertility", THIRD, **options)


def test_infant_mortality_of_a_calendar_period_by_hand(model_db):
    births = model_db.sql("""SELECT births.birth_month AS born, weight,
        if(alive, 999, death_age_months) AS age FROM births JOIN women USING (woman_id)""")
    first, end, surviving = 1261, 1321, 1
    for a, b in [(0, 1), (1, 3), (3, 6), (6, 12)]:
        born = births["born"]
        part = born.between(first - b, end - a - 1) / 2 + born.between(first - a, end - b - 1) / 2
        exposed = part * births["weight"] * (births["age"] >= a)
        surviving *= 1 - exposed[births["age"] < b].sum() / exposed.sum()
    run = model_db.fit("child-mortality", periods="2005-2009,1990-1994,2013-2017")
    assert values(run, "imr", "period")["2005-2009"] == pytest.approx(1000 * (1 - surviving))
    flags = run.estimates.query("indicator == 'imr'")["flag"].fillna("")
    assert flags.to_list() == ["", "young_mothers", "truncated"]


@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ({"pool": "equal"}, [1, 1]),
        ({"pool": "population", "populations": f"{THIRD.lower()}:3e6,{SECOND}:1e6"}, [1, 3]),
        ({"pool": "sample"}, None),
    ],
)
def test_a_pooled_mean_weighs_the_rounds_by_the_rule(two, options, shares):
    apart = two.fit("mean", BOTH, of="age").estimates.query("indicator == 'mean'")
    run = two.fit("mean", BOTH, of="age", **options)
    assert run.estimates["value"].item() == pytest.approx(
        np.average(apart["value"], weights=shares or apart["n"])
    )
    assert run.estimates["survey"].item() == " + ".join(BOTH)
    assert run.provenance["details"][THIRD]["pool"] == options["pool"]


def test_pooled_rounds_keep_their_own_clusters_and_strata(two):
    """So a round's group within the pool has the error that the round has alone."""
    for of in ("age", "education"):
        apart = two.fit("mean", BOTH, of=of).estimates.query("indicator in ('mean', 'share')")
        pooled = two.fit("mean", BOTH, "survey_year", of=of, pool="equal").estimates
        pooled = pooled.query("indicator in ('mean', 'share') and survey_year != 'all'")
        np.testing.assert_allclose(pooled[["value", "se"]], apart[["value", "se"]])


def test_a_plan_or_a_fit_that_names_no_survey_pools_them_all(two):
    Path("plan.toml").write_text(
        '[[fit]]\nanalysis = "mean"\noptions = { of = "age", pool = "equal" }'
    )
    two.sync("plan.toml")
    rows = two.get("mean")
    assert rows["survey"].to_list() == [" + ".join(BOTH)]
    assert rows["weighted_denominator"].item() == pytest.approx(rows["n"].item())
    assert not two.fit("mean", of="age", pool="equal").is_new


def test_by_survey_makes_no_second_column_of_that_name(two):
    assert two.fit("mean", BOTH, "survey", of="age").estimates["survey"][:2].to_list() == BOTH
    with pytest.raises(DemodbError, match="Use --by survey_year"):
        two.fit("mean", BOTH, "survey", of="age", pool="equal")


@pytest.mark.parametrize(
    ("where", "flagged"),
    [
        ("in_union", False),
        ("age_at_marriage < 18", False),
        ("NOT in_union", True),
        ("in_union OR age < 20", True),
    ],
)
def test_a_filter_that_lets_in_the_never_married_keeps_the_flag(two, where, flagged):
    rows = two.fit("regression", BOTH, where=where, formula="children_born ~ survey").estimates
    assert set(rows["flag"].str.contains("ever_married_only")) == {flagged}


def test_a_population_that_is_not_known_is_asked_for(two):
    with pytest.raises(DemodbError, match=f"populations={SECOND}:NUMBER"):
        two.fit("mean", BOTH, of="age", pool="population")
    with pytest.raises(DemodbError, match=f"no pooled survey called '{FIRST}'"):
        two.fit("mean", BOTH, of="age", pool="population", populations=f"{FIRST}:5")


def test_marginal_effects_and_a_narrowing_gap_against_statsmodels(two):
    women = two.sql("""SELECT survey, residence, age, modern_use::INT AS used, in_union,
        weight / sum(weight) OVER (PARTITION BY survey) AS weight FROM women""").query("in_union")
    model = smf.glm(
        "used ~ survey * residence + age",
        women,
        family=sm.families.Binomial(),
        var_weights=women["weight"] * 1000,
    ).fit()

    def mean(**given):
        return np.average(model.predict(women.assign(**given)), weights=women["weight"])

    gaps = [mean(survey=s, residence="rural") - mean(survey=s, residence="urban") for s in BOTH]
    expected = {
        f"survey={THIRD}": mean(survey=THIRD) - mean(survey=SECOND),
        "residence=rural": mean(residence="rural") - mean(residence="urban"),
        "age": (mean(age=women["age"] + 0.001) - mean(age=women["age"] - 0.001)) / 0.002,
        f"survey={THIRD}:residence=rural": gaps[1] - gaps[0],
    }
    run = two.fit(
        "regression", BOTH, where="in_union", formula="modern_use ~ survey * residence + age"
    )
    assert values(run, "marginal_effect").to_dict() == pytest.approx(expected, rel=1e-5)
    cell = values(run, "predicted_probability")[f"survey={SECOND}:residence=rural"]
    assert cell == pytest.approx(mean(survey=SECOND, residence="rural"))


def test_a_rounds_year_is_a_term_and_a_number_in_two_terms_has_no_marginal_effect(two):
    named, dated = (
        two.fit("regression", BOTH, formula=f"children_born ~ {term} + age + I(age^2)")
        for term in ("survey", "survey_year")
    )
    per_year = values(named, "coefficient")[f"survey={THIRD}"] / (2005 - 1998)
    assert values(dated, "marginal_effect").to_dict() == pytest.approx({"survey_year": per_year})
    # The second round sampled only the ever-married.
    assert dated.estimates["flag"].str.contains("ever_married_only").all()
