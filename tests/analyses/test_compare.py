"""`compare=`, and the rules and statements behind a fit."""

import duckdb
import numpy as np
import pytest

from demodb import DemodbError
from demodb.report.tables import tables_of

SECOND, THIRD = "simulated-NFHS-2", "simulated-NFHS-3"
ONE_ROW = {"indicator": "difference", "of": "modern_use"}


def one(rows, **labels):
    (row,) = rows[(rows[list(labels)] == list(labels.values())).all(axis=1)].itertuples()
    return row


def test_groups_that_share_clusters_differ_as_a_regression_says(model_survey):
    rows = model_survey.fit("contraception", by="education", compare="Primary,none").estimates
    gap = one(rows, **ONE_ROW)
    model = model_survey.fit(
        "regression",
        formula="modern_use ~ education",
        family="linear",
        where="in_union and education in ('none', 'primary')",
    ).estimates
    slope = one(model, indicator="coefficient", term="education=primary")
    assert (gap.value, gap.se) == pytest.approx((slope.value, slope.se))
    assert (gap.comparison, gap.across) == ("primary - none", "education")
    apart = (one(rows, indicator="modern_use", education=label).se for label in ("none", "primary"))
    assert gap.se != pytest.approx(np.hypot(*apart), rel=1e-3)


def test_groups_that_lie_in_different_larger_ones_are_compared(rounds):
    query = "select min(region), max(region) from women where survey = ? group by zone order by 1"
    places = rounds.sql(query, [THIRD]).values
    pair = [places[0, 0], places[1, 1]]
    gaps = [
        one(rounds.fit("contraception", THIRD, by=by, compare=pair).estimates, **ONE_ROW)
        for by in ("region", ["zone", "region"])
    ]
    assert (gaps[1].value, gaps[1].se) == pytest.approx((gaps[0].value, gaps[0].se))
    assert (gaps[1].zone, gaps[1].across) == ("all", "region")


def test_rounds_are_independent_and_the_tables_show_their_difference(simulated_db):
    run = simulated_db.fit("fertility", [SECOND, THIRD], by="residence", compare=[THIRD, SECOND])
    rows = run.estimates[run.estimates.residence == "urban"]
    earlier, later = (one(rows, indicator="tfr", survey=survey) for survey in (SECOND, THIRD))
    gap = one(rows, indicator="difference", of="tfr")
    expected = later.value - earlier.value, np.hypot(earlier.se, later.se)
    assert (gap.value, gap.se) == pytest.approx(expected)
    assert tables_of("fertility", run.estimates)[-1].title == "Differences"
    assert simulated_db.check().status.eq("ok").all()


@pytest.mark.parametrize(
    ("name", "indicator", "model"),
    [
        ("sterilization-dynamics", "saturation", "gompertz"),
        ("age-at-marriage", "mean_age_at_marriage", "coale-mcneil"),
        ("amenorrhoea", "mean_amenorrhoea", "gumbel"),
    ],
)
def test_fitted_curves_differ_with_errors(simulated_db, name, indicator, model):
    rows = simulated_db.fit(name, THIRD, by="residence", compare="urban,rural").estimates
    rows = rows[rows.model == model]
    urban, rural = (one(rows, indicator=indicator, residence=own) for own in ("urban", "rural"))
    gap = one(rows, indicator="difference", of=indicator)
    # No stratum is both urban and rural, so the two are independent.
    expected = urban.value - rural.value, np.hypot(urban.se, rural.se)
    assert (gap.value, gap.se) == pytest.approx(expected)


def test_labels_that_are_not_there_are_refused(rounds):
    with pytest.raises(DemodbError, match="residence has urban, rural"):
        rounds.fit("child-mortality", THIRD, by="residence", compare="urban,town")


def test_a_stored_statement_gives_the_fits_births_in_any_client(simulated_db):
    run = simulated_db.fit("fertility", THIRD)
    (births,) = (s for s in simulated_db.trace(run.run_id)["statements"] if "rule_births" in s)
    rates = run.estimates[run.estimates.indicator == "asfr"]
    with duckdb.connect(simulated_db.path, read_only=True) as client:
        by_cluster = client.execute(births).df()
        view = client.execute(f"from asfr where survey = '{THIRD}' order by age").df()
    expected = rates.value * rates.weighted_denominator / 1000
    age_group, weight = by_cluster.iloc[:, -2], by_cluster.iloc[:, -1]
    assert weight[age_group.between(0, 6)].sum() == pytest.approx(expected.sum())
    assert view.asfr.tolist() == pytest.approx(rates.value.tolist())


def test_a_fit_does_not_trust_an_altered_rule_or_a_missing_key(simulated_db):
    before = simulated_db.fit("fertility", THIRD)
    with duckdb.connect(simulated_db.path) as client:
        client.execute("update women set cluster_key = null where woman_id % 7 = 0")
        client.execute("""create or replace macro rule_woman_years(a, b) as table
            select age_months, age_index, 1 as woman_years from age_spans""")
    assert simulated_db.verify(before.run_id).status.item() == "same"
    with duckdb.connect(simulated_db.path) as client:
        client.execute("update women set cluster_key = 0 where woman_id = 999")
    assert "cluster_key" in "".join(simulated_db.check().problem)
