"""R's values for the model survey: hazards, fertility by period, siblings and inequality."""

import re

import numpy as np
import pandas as pd
import pytest

SECOND_BIRTH = {"event": "next-birth", "parity": 1}
GROUPS = {"v025=1": "urban", "v025=2": "rural"}
GROUPS |= {
    f"v106={code}": own for code, own in enumerate(["none", "primary", "secondary", "higher"])
}


@pytest.fixture
def oracle(shared):
    rows = pd.read_csv(shared / "oracles/other-models.csv")
    return rows.assign(group=rows["subgroup"].str.removeprefix("h").replace(GROUPS))


def assert_as_in_r(oracle, pattern, ours, tolerance=1e-9, columns=("se", "n")):
    """Every row of the oracle whose name fits, against ours of the same `name` and `group`."""
    theirs = oracle[oracle["indicator"].str.match(pattern)]
    both = theirs.merge(
        ours,
        "left",
        left_on=["indicator", "group"],
        right_on=["name", "group"],
        suffixes=("_r", ""),
    )
    assert len(both) == len(theirs) > 0
    np.testing.assert_allclose(both["value"], both["estimate"], rtol=tolerance, atol=1e-12)
    for name in columns:
        given = both[both[f"{name}_r"].notna()]
        found, expected = given[name].astype(float), given[f"{name}_r"]
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-12, err_msg=name)


def grouped(db, analysis, *dimensions, **options):
    rows = db.fit(analysis, each=dimensions, **options).estimates
    return rows.assign(
        group=rows[[*dimensions]].apply(lambda own: max(own, key="all".__ne__), axis=1)
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("cox_efron", {}),
        ("cox_breslow", {"ties": "breslow"}),
        ("logit", {"estimator": "logit"}),
        ("cloglog", {"estimator": "cloglog"}),
    ],
)
def test_models_of_the_second_birth(model_db, oracle, name, options):
    run = model_db.fit("survival", formula="~ residence + education", **SECOND_BIRTH, **options)
    rows, codes = run.estimates, {label: code for code, label in GROUPS.items()}
    ours = rows[rows["indicator"] == "coefficient"].assign(group="all")
    terms = [codes.get(term.split("=")[1], term) for term in ours["term"]]
    ours["name"] = [f"second_birth_{name}:{term}" for term in terms]
    assert_as_in_r(oracle, f"second_birth_{name}", ours, 1e-6)
    ratios = rows[rows["indicator"] == ("odds_ratio" if name == "logit" else "hazard_ratio")]
    np.testing.assert_allclose(ratios["value"], np.exp(ours["value"][-4:]))
    assert rows["value"][rows["indicator"] == "periods"].to_list() == [21397] * ("log" in name)


def test_curves_and_quartiles_of_the_second_birth(model_db, oracle):
    rows = grouped(model_db, "survival", "residence", "education", **SECOND_BIRTH)
    quartiles = rows["quantile"].map({"0.25": "q25", "0.5": "q50", "0.75": "q75"})
    names = ("months:" + quartiles).fillna("survival:month=" + rows["month"])
    assert_as_in_r(oracle, "second_birth_km", rows.assign(name="second_birth_km_" + names))


def test_fertility_by_period_cohort_and_years_before(model_db, oracle):
    fives = [f"{year}-{year + 4}" for year in range(1965, 2015, 5)]
    each = [
        {"periods": [*fives[6:], 2011, 2012, 2013, 2014]},
        {"cohorts": fives[:7]},
        {"periods": fives[8:], "cohorts": "1970-1979,1980-1989"},
        {"years_before": "0-4,5-9,10-14,15-19"},
    ]
    rows = pd.concat(grouped(model_db, "fertility", "residence", **own) for own in each)
    rows["name"] = rows["indicator"].mask(rows["indicator"] == "asfr", "asfr_" + rows["age"])
    for split in ("period", "cohort", "years_before"):
        rows["name"] += (f":{split}=" + rows[split]).fillna("")
    sizes = ("se", "n", "denominator", "weighted_denominator")
    assert_as_in_r(oracle, "(asfr_|tfr:|cumulated)", rows, columns=sizes)
    # The sums that R does not call a TFR are not called one here.
    assert set(rows["period"][rows["indicator"] == "tfr"].dropna()) == {
        fives[-1],
        *map(str, range(2011, 2015)),
    }


@pytest.mark.parametrize(
    ("options", "column"),
    [({}, "se"), ({"variance": "jackknife"}, "se_jk1"), ({"strata": "v023"}, "se_v023")],
)
def test_adult_mortality(model_db, oracle, options, column):
    rows = model_db.fit("adult-mortality", **options).estimates.assign(group="all")
    by_age = rows["indicator"].str.endswith("mortality")
    rows["name"] = rows["indicator"] + ("_" + rows["age"].replace("all", "15-49")).where(by_age, "")
    pattern = ".*(mortality|35q15|prmr|pregnancy_related)"
    columns = ("se", "n", "denominator", "weighted_denominator")
    assert_as_in_r(oracle.assign(se=oracle[column]), pattern, rows, columns=columns)
    assert rows["flag"][rows["indicator"] == "mmr"].item() == "not_collected"


def test_the_concentration_of_stunting(db, shared, oracle):
    db.load(shared / "data/dhs-model/converted/ZZPR62DT.converted.zip")
    rows = grouped(db, "concentration", "residence", of="stunted")
    forms = [
        re.sub("(erreygers|wagstaff)_index", r"concentration_index_\1", n)
        for n in rows["indicator"]
    ]
    assert_as_in_r(oracle, "stunting", rows.assign(name=[f"stunting_{form}" for form in forms]))
