"""Each figure bears the label of its own group, round or weights, and a change has its sign."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from demodb.simulation.censuses import write_census
from tests.ingest.tables.samples import load
from tests.small_rounds import SECOND, THIRD

BOTH = [SECOND, THIRD]
NUMBERS = ["value", "se", "n"]


@pytest.mark.parametrize(
    ("analysis", "options", "rows"),
    [
        ("mean", {"of": "age"}, "indicator == 'mean'"),
        ("regression", {"formula": "age ~ 1"}, "indicator == 'coefficient'"),
    ],
)
def test_a_group_of_two_dimensions_is_the_subset_of_its_labels(rounds, analysis, options, rows):
    labels = "residence == 'urban' and education == 'primary'"
    groups = rounds.fit(analysis, THIRD, ["residence", "education"], **options).estimates
    subset = rounds.fit(analysis, THIRD, where=labels, **options).estimates.query(rows)
    np.testing.assert_allclose(groups.query(f"{rows} and {labels}")[NUMBERS], subset[NUMBERS])


def test_a_change_in_caesareans_is_the_later_round_less_the_earlier(rounds):
    rows = rounds.fit("caesarean-births", BOTH, regress="none").estimates
    rows = rows.query("region == 'all' and residence == 'all' and facility == 'all'")
    shares = rows.query("indicator == 'caesarean'").set_index("survey").value
    change = rows.query("indicator == 'caesarean_change'").value.item()
    assert change == pytest.approx(shares[THIRD] - shares[SECOND])


def test_change_names_the_earlier_round_and_the_later(db):
    figures = "survey,state,indicator,value,se\nNFHS-4,Goa,stunted,20,3\nNFHS-5,Goa,stunted,26,4\n"
    load(db, figures)
    found = db.fit("change", indicator="stunted").estimates.set_index("indicator")
    found = found.loc[["earlier", "later", "difference"], ["value", "se"]]
    np.testing.assert_allclose(found, [[0.2, 0.03], [0.26, 0.04], [0.06, 0.05]])


def test_a_cohorts_size_is_the_later_census_over_the_earlier(db, unstored):
    for year, persons in {2008: 3000, 2018: 4000}.items():
        write_census(Path(f"{year}.csv"), year, persons, seed=1)
    db.load("2008.csv", "2018.csv", loader="acs-persons")
    db = unstored(db)
    rows = db.fit("immigrant-advancement", outcome="citizenship").estimates
    expected = db.sql("""
        SELECT sum(weight) FILTER (year = 2018 AND age < 75)
            / sum(weight) FILTER (year = 2008 AND age < 65)
        FROM persons WHERE arrival_year <= 2008""").iloc[0, 0]
    found = rows.query("indicator == 'cohort_size_ratio' and cohort == 'all'").value.item()
    assert found == pytest.approx(expected)


def test_a_pooled_ratio_of_births_weighs_each_rounds_women_alike(rounds):
    options = {"of": "NOT alive", "per": "birth_index", "table": "births", "pool": "equal"}
    expected = rounds.sql(f"""
        SELECT sum(share * (NOT alive)::INT) / sum(share * birth_index) FROM births JOIN (
            SELECT survey, woman_id, weight / sum(weight) OVER (PARTITION BY survey) AS share
            FROM women WHERE survey IN {BOTH}) USING (survey, woman_id)""").iloc[0, 0]
    assert rounds.fit("mean", BOTH, **options).estimates.value.item() == pytest.approx(expected)


def test_a_small_areas_rate_is_that_of_its_sex_averaged_over_its_mothers_births(rounds):
    by, cell = ["region", "sex"], "indicator == 'u5mr' and region == 'Bihar' and sex == 'female'"
    brass = rounds.fit("brass", THIRD, by).estimates.query(cell).set_index("age").value
    born = rounds.sql(f"""
        SELECT age_group, sum(weight) AS born FROM births JOIN women USING (survey, woman_id)
        WHERE survey = '{THIRD}' AND region = 'Bihar' AND sex = 'female' AND age BETWEEN 25 AND 34
        GROUP BY ALL""")
    run = rounds.fit("small-area-mortality", THIRD, by, mothers="25-29,30-34", intervals=False)
    expected = np.average(brass[born.age_group], weights=born.born)
    assert run.estimates.query(cell).value.item() == pytest.approx(expected)


def test_old_rates_are_averaged_by_the_old_weights_and_new_ones_by_the_current(db, unstored):
    table = {"district": ["P", "Q"], "u5mr": [40, 80], "births": [3, 1], "births_now": [1, 1]}
    load(db, pd.DataFrame(table).to_csv(index=False))
    run = unstored(db).fit("small-area-mortality", level=25, current_weights="births_now")
    total = run.estimates.query("district == 'all'").set_index("indicator").value
    assert (total["baseline_u5mr"], total["u5mr"]) == pytest.approx((50, (20 + 40) / 2))


def test_districts_with_no_figure_for_their_state_add_up_to_their_weighted_mean(db):
    values, sizes = [0.2, 0.3, 0.5, 0.1, 0.4, 0.7], [1, 2, 5, 3, 3, 9]
    places = pd.DataFrame({"state": "Coast", "district": [*"ABCDEF"]})
    figures = places.assign(indicator="stunted", value=values, se=0.05)
    with db:
        load(db, figures.to_csv(index=False), survey="Own-2020")
        load(db, places.assign(population=sizes).to_csv(index=False), "census.csv")
        run = db.fit("smooth", indicator="stunted", benchmark=True, weights="population")
        smoothed = run.estimates.query("model == 'smoothed'").value
    assert np.average(smoothed, weights=sizes) == pytest.approx(np.average(values, weights=sizes))


def test_an_hiv_test_has_its_own_weight_in_the_general_tools(whole_model_db):
    db = whole_model_db
    tested = db.sql("""SELECT sum(hiv_weight) FROM hiv_tests
        JOIN women USING (sample_point, household, line) WHERE hiv_positive NOTNULL""").iloc[0, 0]
    for analysis, of in [("concentration", "hiv_prevalence"), ("mean", "hiv_positive")]:
        assert db.fit(analysis, of=of).estimates.weighted_denominator[0] == pytest.approx(tested)
