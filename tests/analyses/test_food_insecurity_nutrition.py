import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from demodb import DemodbError
from demodb.report.charts import charts_of
from demodb.report.tables import tables_of
from demodb.simulation import members, villages

NAME = "food-insecurity-nutrition"
FOOD = "C(food_insecurity, Treatment('secure'))"


@pytest.fixture
def village_db(copy_of, simulated_folder):
    def fill(db):
        for path in simulated_folder.glob("SIMULATED_village_*.csv"):
            db.load(path, loader=path.with_suffix(".toml"))
        db.fit(NAME)

    return copy_of("villages", fill)


def pick(rows, indicator, **labels):
    chosen = rows[rows.indicator == indicator]
    for name in {
        "variable",
        "category",
        "item",
        "outcome",
        "across",
        "sex",
        "wealth",
        *labels,
    } & set(rows):
        if labels.get(name, "all") is not ...:
            chosen = chosen[chosen[name] == labels.get(name, "all")]
    return chosen


def children(db):
    return db.sql("select *, kept['house'] as house from household_members")


def test_the_three_tables_count_the_records(village_db):
    rows, all_ = village_db.fit(NAME).estimates, children(village_db)
    homes = village_db.sql("select * from households where kept['house'] = 'pucca'")
    first = pick(rows, "food_insecurity", variable="house", category="pucca")
    shares = homes.food_insecurity.value_counts(normalize=True).to_dict()
    assert dict(zip(first.severity, first.value, strict=True)) == pytest.approx(shares)
    for labels, chosen in (
        ({"variable": "age", "category": "0-5 years"}, all_[all_.age_months < 72]),
        ({"variable": "food_insecurity", "category": "mild"}, all_[all_.food_insecurity == "mild"]),
        ({"item": "5"}, all_[all_.hfias_5 > 0]),
    ):
        scores = chosen.weight_for_height.dropna()
        (row,) = pick(rows, "wasted", **labels).itertuples()
        assert (row.value, row.n) == pytest.approx(((scores < -2).mean(), len(scores)))


def test_tests_of_association_are_the_general_tools(village_db):
    own = pick(village_db.fit(NAME).estimates, "p_value", variable="stunted", across="house")
    general = village_db.fit("mean", of="stunted", by="house").estimates
    assert own.value.item() == pytest.approx(general.query("indicator == 'p_value'").value.iloc[0])


@pytest.mark.parametrize("as_published", [False, True])
def test_the_logit_is_statsmodels(village_db, as_published):
    options = {"predictors": "sex,house", "references": "house=pucca", "outcomes": "thin"}
    rows = village_db.fit(NAME, as_published=as_published, traits="none", **options).estimates
    own = pick(rows, "coefficient", outcome="thin").set_index("term")
    data = children(village_db).dropna(subset="thin").astype({"thin": int})
    model = smf.logit(f"thin ~ {FOOD} + sex + C(house, Treatment('pucca'))", data)
    clustered = {"groups": data.cluster.astype(int), "use_correction": False}
    fit = model.fit(
        disp=0, **({} if as_published else {"cov_type": "cluster", "cov_kwds": clustered})
    )
    scale = 1 if as_published else np.sqrt(60 / 59)
    assert list(own.value) == pytest.approx(list(fit.params), rel=1e-6)
    assert list(own.se) == pytest.approx(list(fit.bse * scale), rel=1e-5)


def test_the_linear_model_finds_the_simulated_effect(village_db):
    rows = village_db.fit(NAME, family="linear", predictors="none", traits="none").estimates
    own, truth = pick(rows, "coefficient", outcome="height_for_age"), villages.HEIGHT_FOR_AGE
    expected = [truth["mean"], *truth["per_category"] * np.arange(1, 4)]
    assert (abs(own.value - expected) < 3 * own.se).all()


def test_a_childs_trait_does_not_divide_households(village_db):
    rows = village_db.fit(NAME, by="sex", traits="house", outcomes="stunted").estimates
    assert set(rows[rows.indicator == "food_insecurity"].sex) == {"all"}
    assert set(rows[rows.indicator == "odds_ratio"].sex) == {"all", "female", "male"}
    assert not rows.duplicated([c for c in rows if rows[c].dtype == "str" and c != "flag"]).any()


def test_tables_and_charts_take_any_rows(village_db):
    rows = village_db.fit(NAME).estimates
    assert len(tables_of(NAME, rows)) == 10
    for part in (rows[::7], rows[rows.indicator == "stunted"][:1]):
        assert tables_of(NAME, part)
        assert all(chart["title"] for chart in charts_of(NAME, part))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"traits": "hose"}, "Did you mean 'house'"),
        ({"traits": "height_cm"}, "height_cm has over 12 values"),
        ({"references": "wealth=top"}, "no wealth 'top'"),
        ({"scores": "reported"}, "no children with reported z-scores"),
    ],
)
def test_a_wrong_option_is_explained(village_db, options, message):
    with pytest.raises(DemodbError, match=message):
        village_db.fit(NAME, **options)


def test_households_alone_give_the_first_table(db, simulated_folder):
    path = simulated_folder / "SIMULATED_village_households.csv"
    db.load(path, loader=path.with_suffix(".toml"))
    assert pick(db.fit(NAME).estimates, "food_insecurity").value.sum() == pytest.approx(1)
    with pytest.raises(DemodbError, match="Did you mean 'house'"):
        db.fit(NAME, by="hose")


def test_simulated_members_have_their_true_stunting(db, simulated_folder):
    db.load(simulated_folder.glob("*IAPR*.DTA"))
    rows = db.fit(NAME, by="wealth", traits="none", predictors="none").estimates
    own, truth = pick(rows, "stunted", wealth=...)[1:], members.HEIGHT_FOR_AGE
    means = truth["mean"] + truth["per_wealth_fifth"] * np.arange(-2, 3)
    assert (abs(own.value - stats.norm.cdf(-2, means, truth["sd"])) < 3.5 * own.se).all()


def test_dhs_files_give_the_nutrition_half(db, shared):
    path = shared / "data/dhs-model/converted/ZZPR62DT.converted.zip"
    db.load(path)
    raw = pd.read_stata(path, columns=["hv005", "hv103", "hc70"], convert_categoricals=False)
    raw = raw.query("hv103 == 1 and hc70 < 9990")
    rows = db.fit(NAME, scores="reported").estimates
    (row,) = pick(rows, "stunted").itertuples()
    assert (row.value, row.n) == pytest.approx(
        (np.average(raw.hc70 < -200, weights=raw.hv005), len(raw))
    )
    assert "food_insecurity" not in set(rows.indicator)
    assert set(rows[rows.indicator == "odds_ratio"].outcome) == {"stunted", "wasted", "thin"}
