"""Figures against a plain count of the records, which reads no rule of `queries/`.

The simulated round is large enough to have records on both sides of every limit.
"""

import numpy as np
import pytest

from demodb.papers.bmi_clusters.from_records import STEP
from tests.small_rounds import THIRD, alter

RECORDS = """
    WITH w AS (FROM women WHERE survey = $1),
    b AS (
        SELECT births.*, w.* EXCLUDE (survey, woman_id, birth_month),
            interview_month - births.birth_month AS ago
        FROM births JOIN w USING (survey, woman_id))"""
NO_NEW_BABY = "NOT pregnant AND woman_id NOT IN (SELECT woman_id FROM b WHERE ago < 2)"


def share(rows, met, among):
    return rows, f"SELECT weighted_avg(coalesce({met}, false)::INT, weight) FROM {among}"


def check(db, survey, analysis, options, counts):
    """Each of `counts` chooses one row of the fit, and has SQL for its value."""
    found = db.fit(analysis, survey, **options).estimates
    for rows, sql in counts:
        expected = db.sql(f"{RECORDS} {sql}", [survey]).iloc[0, 0]
        assert found.query(rows).value.tolist() == pytest.approx([expected]), rows
    return found


def test_brass_counts_the_dead_of_each_sex(rounds):
    counts = [
        share(
            f"indicator == 'share_dead' and age == '30-34' and sex == '{sex}'",
            "NOT alive",
            f"b WHERE age BETWEEN 30 AND 34 AND sex = '{sex}'",
        )
        for sex in ("male", "female")
    ]
    check(rounds, THIRD, "brass", {"by": "sex"}, counts)


def test_demand_of_unmarried_women_who_are_sexually_active(model_survey):
    women = "w WHERE NOT in_union AND sexually_active"
    counts = [
        share("indicator == 'any_use'", "any_use", women),
        share(
            "indicator == 'demand_satisfied_modern'",
            "modern_use",
            f"{women} AND (any_use OR need LIKE 'unmet%')",
        ),
    ]
    check(model_survey, "ZZ-2015", "contraception", {"women": "unmarried-active"}, counts)


def test_caesareans_by_facility_and_their_predictors(rounds):
    total = "region == 'all' and residence == 'all' and indicator =="
    bihar = "region == 'Bihar' and residence == 'all' and indicator == 'predictor' and term =="
    counts = [
        *(
            share(f"{total} 'caesarean_{own}'", "caesarean", f"b WHERE delivery_place = '{own}'")
            for own in ("private", "public")
        ),
        share(
            f"{bihar} 'antenatal_4_visits'",
            "antenatal_visits >= 4",
            "b WHERE region = 'Bihar' AND birth_index = 1 AND ago < 60",
        ),
        share(f"{bihar} 'schooling_10_years'", "education_years >= 10", "w WHERE region = 'Bihar'"),
        *(
            share(f"{bihar} '{name}'", f"method = '{own}'", "w WHERE region = 'Bihar' AND in_union")
            for name, own in {"iud": "iud", "female_sterilization": "female sterilization"}.items()
        ),
        share(
            f"{bihar} 'overweight'",
            "bmi >= 25",
            f"w WHERE region = 'Bihar' AND bmi NOTNULL AND {NO_NEW_BABY}",
        ),
    ]
    check(rounds, THIRD, "caesarean-births", {"draws": 0}, counts)


def test_the_bmi_of_wives_with_no_new_baby(rounds):
    south, among = "zone == 'South' and indicator ==", f"in_union AND bmi NOTNULL AND {NO_NEW_BABY}"
    women = f"w WHERE zone = 'South' AND {among}"
    counts = [
        share(f"{south} 'overweight'", "bmi >= 25", women),
        share(f"{south} 'low_bmi'", "bmi < 18.5", women),
    ]
    options = {"by": "zone", "k": 2, "draws": 0, "recent_births": "drop"}
    found = check(rounds, THIRD, "bmi-clusters", options | {"features": "q1,q3"}, counts)
    bmi, weight = rounds.sql(f"{RECORDS} SELECT bmi, weight FROM {women}", [THIRD]).to_numpy().T
    for name, below in {"first_quartile_bmi": 0.25, "third_quartile_bmi": 0.75}.items():
        exact = np.quantile(bmi, below, weights=weight, method="inverted_cdf")
        assert found.query(f"{south} '{name}'").value.item() == pytest.approx(exact, abs=STEP)


def test_wishes_about_the_births_of_the_last_two_years(rounds):
    last = "b WHERE in_union AND birth_index = 1 AND ago < 24"
    planned = """(SELECT wanted, weight FROM b WHERE ago < 24
        UNION ALL SELECT pregnancy_wanted, weight FROM w WHERE pregnant)"""
    counts = [
        share("indicator == 'last_birth_unwanted'", "wanted = 'no more'", last),
        share("indicator == 'last_birth_mistimed'", "wanted = 'later'", last),
        share("indicator == 'planning_status' and wanted == 'later'", "wanted = 'later'", planned),
    ]
    check(rounds, THIRD, "unwanted-fertility", {"birth_months": 24}, counts)


def test_the_censored_curve_of_marriage_counts_only_whole_years_of_age(rounds):
    curve = """SELECT 1 - product(1 - hazard) FROM (
        SELECT weighted_avg((age_at_marriage IS NOT DISTINCT FROM year)::INT, weight) AS hazard
        FROM w, range(12, 20) AS years (year)
        WHERE age > year AND coalesce(age_at_marriage >= year, true) GROUP BY year)"""
    rows = "indicator == 'cumulative_married' and model == 'observed' and age == '19'"
    check(rounds, THIRD, "age-at-marriage", {"estimator": "censored"}, [(rows, curve)])


def test_the_current_pace_of_operations_is_that_of_the_last_36_whole_months(rounds):
    pace = """SELECT 1000 * 0.2 * 12 * weighted_avg(operated::INT, weight) FROM (
        SELECT weight, interview_month - ago AS month,
            method LIKE '%sterilization' AND method_start_month = month AS operated
        FROM w, range(1, 37) AS months (ago)
        WHERE in_union AND month >= marriage_month AND month - birth_month BETWEEN 180 AND 539)"""
    options = {"pace": "uniform", "youngest": 15, "wives_per_head": 0.2, "years": 1}
    rows = "indicator == 'operations_per_1000' and year == '0'"
    check(rounds, THIRD, "birth-rate-projection", options, [(rows, pace)])


def test_child_mortality_of_a_calendar_period_halves_the_cohorts_at_both_ends(rounds):
    # January 2000 to December 2002.
    rate = """SELECT 1000 * (1 - product(1 - dying)) FROM (
        SELECT weighted_avg(
            coalesce(death_age_months < start + 12, false)::INT,
            weight * if(birth_month + start BETWEEN 1201 AND 1236 - 12, 1, 0.5)) AS dying
        FROM b, range(12, 60, 12) AS segments (start)
        WHERE birth_month + start BETWEEN 1201 - 12 AND 1236
            AND coalesce(death_age_months >= start, true)
        GROUP BY start)"""
    check(
        rounds, THIRD, "child-mortality", {"periods": "2000-2002"}, [("indicator == 'cmr'", rate)]
    )


def test_concentration_ranks_categories_from_the_lowest(rounds):
    index = """SELECT 2 * weighted_avg(rank, amount) - 1 FROM (
        SELECT sum(weight * children_born) AS amount, sum(weight) AS size,
            (sum(size) OVER (ORDER BY min(education_years)) - size / 2) / sum(size) OVER () AS rank
        FROM w GROUP BY education)"""
    options = {"of": "children_born", "rank": "education"}
    check(rounds, THIRD, "concentration", options, [("indicator == 'concentration_index'", index)])


def test_a_linear_model_explains_the_variance_between_its_groups(rounds):
    explained = """SELECT 1 - sum(weight * (children_born - own) ** 2)
            / sum(weight * (children_born - overall) ** 2)
        FROM (SELECT weighted_avg(children_born, weight) AS overall FROM w), w JOIN (
            SELECT age_group, weighted_avg(children_born, weight) AS own FROM w GROUP BY ALL
        ) USING (age_group)"""
    options = {"formula": "children_born ~ age_group"}
    check(rounds, THIRD, "regression", options, [("indicator == 'r_squared'", explained)])


def test_odds_are_against_the_base_that_was_asked_for(rounds):
    odds = """SELECT ln(sum(weight) FILTER (education = 'none')
        / sum(weight) FILTER (education = 'secondary')) FROM w"""
    options = {"formula": "education ~ 1", "base": "secondary"}
    rows = "indicator == 'coefficient' and outcome == 'none'"
    check(rounds, THIRD, "regression", options, [(rows, odds)])


def test_living_children_beyond_the_ideal_in_each_of_the_papers_classes(rounds):
    classes = {
        ("age_at_marriage", "18-24"): "age_at_marriage BETWEEN 18 AND 24",
        ("years_married", "5-14"): "years_married BETWEEN 5 AND 14",
        ("age", "25-34"): "age BETWEEN 25 AND 34",
        ("children_living", "3-4"): "children_living BETWEEN 3 AND 4",
        ("preference", "undecided"): "desire = 'undecided'",
        ("need", "unmet"): "need LIKE 'unmet%'",
        ("knows_method", "no"): "NOT knows_method",
    }
    counts = [
        share(
            f"indicator == 'women_beyond_ideal' and variable == '{name}' and category == '{label}'",
            "children_living > ideal_children",
            f"w WHERE in_union AND ideal_children NOTNULL AND {among}",
        )
        for (name, label), among in classes.items()
    ]
    check(rounds, THIRD, "unwanted-fertility", {"children": "living"}, counts)


def test_the_ratio_of_use_is_urban_over_rural(rounds):
    ratio = """SELECT max(use) FILTER (residence = 'urban') / max(use) FILTER (residence = 'rural')
        FROM (SELECT residence, weighted_avg(any_use::INT, weight) AS use
            FROM w WHERE in_union GROUP BY ALL)"""
    check(rounds, THIRD, "urban-rural-disparity", {}, [("indicator == 'use_ratio'", ratio)])


def test_a_cohort_of_wives_has_no_widows(rounds):
    # Born in 1960 to 1964, and so aged 40 to 44 when 2005 began. All were seen to age 40.
    sterilized = share(
        "indicator == 'ever_sterilized' and model == 'observed'",
        "sterilization_month < birth_month + 12 * 40",
        "w WHERE in_union AND birth_month BETWEEN 721 AND 780",
    )
    options = {"cohorts": "40-44", "women": "in-union"}
    check(rounds, THIRD, "sterilization-dynamics", options, [sterilized])


def test_a_projection_reads_marriages_in_whole_years_and_an_exact_number_living(simulated_db):
    inputs = {}
    for options in ({"form": "general"}, {"counting": "living", "eligibility": "exact"}):
        run = simulated_db.fit(
            "birth-rate-projection", THIRD, years=1, parity=2, starting_stock=False, **options
        )
        inputs |= run.provenance["details"][THIRD]["by_age"]
    single = "w WHERE age > 20 AND coalesce(age_at_marriage >= 20, true)"
    wives = "w WHERE in_union AND age BETWEEN 18 AND 22"
    for name, sql in [
        share("marriage", "age_at_marriage = 20", single),
        share("eligible, parity 2", "children_living = 2", wives),
        share("above parity 2", "children_living > 2", wives),
    ]:
        expected = simulated_db.sql(f"{RECORDS} {sql}", [THIRD]).iloc[0, 0]
        assert inputs[name]["20"] == pytest.approx(expected), name


def test_a_cohorts_likelihood_has_no_births_of_the_month_of_interview(simulated_db, unstored):
    def fitted(db):
        rows = db.fit("cohort-fertility", THIRD, cohorts="25", estimator="poisson", curves="gamma")
        return rows.estimates.query("indicator == 'log_likelihood'").value.tolist()

    with_them = fitted(simulated_db)
    alter(
        simulated_db,
        """DELETE FROM births WHERE (survey, woman_id, birth_month) IN (
            SELECT survey, woman_id, interview_month FROM women)""",
    )
    assert with_them and fitted(unstored(simulated_db)) == pytest.approx(with_them)
