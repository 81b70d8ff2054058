import numpy as np
import pandas as pd
import pytest

from demodb import DemodbError
from demodb.papers.amenorrhoea.gumbel_mixture import Mixture
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.simulation.amenorrhoea import AMENORRHOEA

NAME, MIXTURE = "amenorrhoea", "gumbel-mixture"


def figures(rows, model=MIXTURE):
    return rows[rows.model == model].drop_duplicates("indicator").set_index("indicator")


def deliveries(database):
    births = database.sql("""
        select b.woman_id, b.birth_month, amenorrhoea_months as months, weight, ever_married,
            amenorrhoeic, interview_month - b.birth_month as since
        from births b join women using (woman_id) order by woman_id, birth_index""")
    once = births.drop_duplicates(["woman_id", "birth_month"])
    return once.assign(order=once.groupby("woman_id").cumcount() + 1)


def test_the_model_survey_equals_a_count_of_deliveries(model_db):
    rows, all_ = model_db.fit(NAME).estimates, deliveries(model_db)
    spells = all_[(all_.order == 2) & all_.ever_married].dropna(subset="months")
    observed = figures(rows, "observed")
    assert observed.n["mean_amenorrhoea"] == len(spells)
    mean = np.average(spells.months, weights=spells.weight) + 0.5
    assert observed.value["mean_amenorrhoea"] == pytest.approx(mean)
    view = model_db.sql("""select count(*), weighted_avg(ended_months, weight) + 0.5
        from amenorrhoea_spells join women using (survey, woman_id)
        where delivery = 2 and ever_married and ended_months is not null""")
    assert list(view.iloc[0]) == pytest.approx([len(spells), mean])
    assert model_db.sql("select count(*) from amenorrhoea_spells").iloc[0, 0] == len(all_)
    heaps = spells.weight[spells.months.isin([6, 12, 18, 24])].sum()
    around = spells.weight[spells.months.between(4, 26) & (spells.months % 6 != 3)].sum()
    assert observed.value["heaping_index"] == pytest.approx(5 * heaps / around)
    assert figures(rows).flag["short_share"] == "heaped; model_rejected"

    recent = all_[all_.since < 36]
    still = recent.weight * (recent.amenorrhoeic & (recent.order == 1))
    sums = pd.DataFrame({"still": still, "all": recent.weight}).groupby(recent.since // 2).sum()
    smooth = sums.astype(float).rolling(3, center=True).mean().dropna()
    shares = smooth.still / smooth["all"]
    after = shares[shares < 0.5].index[0]
    median = 2 * after - 1.5 + 2 * (shares[after - 1] - 0.5) / (shares[after - 1] - shares[after])
    assert figures(rows, "current-status").value["median_amenorrhoea"] == pytest.approx(median)
    assert len(tables_of(NAME, rows)) == 6
    assert len(charts_of(NAME, rows)) == 3


def test_a_component_on_a_heap_is_degenerate_until_heaps_are_widened(model_db):
    kept, widened = (
        figures(model_db.fit(NAME, where="residence = 'urban'", heaping=heaping).estimates)
        for heaping in ("keep", "widen")
    )
    assert "degenerate" in kept.flag["short_share"]
    assert np.isnan(kept.se["short_share"])
    assert kept.value["components"] == 1
    assert widened.value["ks_distance"] < kept.value["ks_distance"]


def test_as_published_is_unweighted_em(model_db):
    rows, all_ = model_db.fit(NAME, as_published=True).estimates, deliveries(model_db)
    months = all_[(all_.order == 2) & all_.ever_married].months.dropna()
    assert figures(rows, "observed").value["mean_amenorrhoea"] == pytest.approx(months.mean())
    fitted = rows[(rows.model == MIXTURE) & (rows.indicator == "curve_parameter")].value
    density = Mixture.of(fitted.to_numpy()[None]).density(months.to_numpy(dtype=float))
    assert figures(rows).value["log_likelihood"] == pytest.approx(np.log(density).mean())
    assert figures(rows).value["iterations"] > 1


def test_a_simulated_round_gives_its_truth_by_recall_and_by_current_status(simulated_db):
    rows = simulated_db.fit(NAME, "simulated-NFHS-3", births="all").estimates
    fitted = rows[(rows.model == MIXTURE) & (rows.indicator == "curve_parameter")]
    assert (abs(fitted.value - list(AMENORRHOEA.values())) < 3 * fitted.se).all()
    assert list(figures(rows).value[["modes", "components"]]) == [2, 2]
    assert "model_rejected" in figures(rows, "gumbel").flag["mean_amenorrhoea"]
    truth = Mixture.of(np.array([list(AMENORRHOEA.values())])).mean_from_zero[0]
    for model in ("current-status", "observed"):
        mean = figures(rows, model).loc["mean_amenorrhoea"]
        assert abs(mean.value - truth) < 3 * mean.se


@pytest.mark.parametrize("options", [{"estimator": "em"}, {"births": "all"}])
def test_tiny_groups_are_flagged(model_db, options):
    rows = model_db.fit(NAME, by="education", where="sample_point < 4", **options).estimates
    assert rows[rows.n < 25].flag.str.contains("too_few").all()
    assert rows[rows.indicator == "short_share"].flag.str.contains("no_fit").any()
    assert tables_of(NAME, rows)


def test_an_empty_group_is_flagged(model_db):
    rows = model_db.fit(NAME, where="age > 60").estimates
    assert list(rows.flag) == ["no_data"]
    assert not charts_of(NAME, rows)


def test_em_refuses_censored_spells(db):
    with pytest.raises(DemodbError, match="only with estimator=interval"):
        db.fit(NAME, as_published=True, births="all")
