"""The catalogue, against R's values for the model survey and the list of the fact sheet's rows."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import demodb
from demodb import DemodbError
from demodb.catalogue.definitions import shipped_definitions
from demodb.catalogue.rules import Setting
from demodb.store.user_sql import check_expression

CONVERTED = "data/dhs-model/converted"


@pytest.fixture
def oracle(shared):
    rows = pd.read_csv(shared / "oracles/dhs-report.csv").query("check != 'published only'")
    labels = {"all": "all", "hv025=1": "urban", "hv025=2": "rural"}
    residence = rows["subgroup"].str.replace(r"^\w*025", "hv025", regex=True).map(labels)
    assert residence.notna().all()
    return rows.assign(residence=residence)


def assert_as_in_r(oracle, estimates):
    both = oracle.merge(estimates, "left", ["indicator", "residence"], suffixes=("_r", ""))
    np.testing.assert_allclose(both["value"], both["estimate"], rtol=1e-9, atol=1e-14)
    # For fertility R counts the women who had exposure, and demodb all who were interviewed.
    both["n_r"] = both["n_r"].mask(both["indicator"].isin(["tfr", "adolescent_fertility"]))
    for name, tolerance in [("se", 1e-7), ("n", 0), ("deff", 1e-6), ("weighted_denominator", 1e-6)]:
        given = both[both[f"{name}_r"].notna()]
        assert len(given) > len(both) / 2
        found = given[name].astype(float)
        np.testing.assert_allclose(found, given[f"{name}_r"], rtol=tolerance, atol=1e-14)


def test_one_load_and_one_fit_give_all_257_of_rs_values(whole_model_db, oracle):
    assert oracle["indicator"].nunique() == 257
    assert_as_in_r(oracle, whole_model_db.fit("indicators", by="residence").estimates)
    assert whole_model_db.sql("SELECT stale FROM run_status")["stale"].isna().to_list() == [True]


def test_the_childrens_file_alone_gives_the_same_for_children(db, shared, oracle):
    db.load(shared / CONVERTED / "ZZKR62DT.converted.zip")
    names = ["fully_vaccinated", "diarrhoea_ors", "institutional_births", "caesarean", "fever"]
    run = db.fit("indicators", by="residence", only=names)
    assert_as_in_r(oracle[oracle["indicator"].isin(names)], run.estimates)


def test_every_row_of_the_fact_sheet_has_a_rule_under_its_name(shared):
    listed = pd.read_csv(shared / "methods/indicators.csv").dropna(subset="nfhs5_row")
    ours = {own.fact_sheet: name for name, own in shipped_definitions().items() if own.fact_sheet}
    assert ours == dict(zip(listed["nfhs5_row"].astype(int), listed["name"], strict=True))
    assert len(ours) == 131


@pytest.mark.parametrize("round_", [None, *(f"NFHS-{n}" for n in range(1, 6))])
def test_no_shipped_rule_counts_an_older_birth_since_the_scan_leaves_those_out(round_):
    setting = Setting(round_, lambda _: True, lambda sql: check_expression(sql, "").columns)
    of_births = [d for d in shipped_definitions().values() if d.records == "births" and not d.rate]
    populations = {setting.rule(definition, True).population for definition in of_births}
    assert len(populations) > 20
    connection = duckdb.connect()
    for part in (part for part in populations if not part.lacks):
        others = "".join(f", NULL AS {n}" for n in part.columns - {"months_before_interview"})
        older = f"SELECT range AS months_before_interview {others} FROM range(60, 600)"
        # False, and not unknown, whatever the other columns hold.
        found = connection.sql(f"SELECT DISTINCT {part.sql} FROM ({older})").fetchall()
        assert found == [(False,)], part.sql


def test_what_a_survey_lacks_is_named_and_does_not_stop_the_rest(model_db):
    run = model_db.fit("indicators", only=["modern_use", "men_literate", "bank_account"])
    rows = run.estimates.set_index("indicator")
    assert rows["value"].notna().to_dict() == {
        "modern_use": True,
        "men_literate": False,
        "bank_account": False,
    }
    assert rows.loc["men_literate", "flag"] == "not_collected"
    notes = " ".join(run.provenance["notes"])
    assert "MR" in notes
    assert "v170" in notes


def test_a_users_own_indicator_lasts_in_the_database_and_an_edit_makes_a_new_run(model_db, shared):
    raw = pd.read_stata(shared / CONVERTED / "ZZIR62DT.converted.zip", convert_categoricals=False)
    young = raw[raw["v012"] < 25]
    text = '[reads]\nrecords = "women"\npopulation = "age < 25"\nnumerator = "v157 IN ({})"\n'
    runs = []
    for codes in ([1, 2, 3], [2, 3]):
        Path("mine.toml").write_text(text.format(", ".join(map(str, codes))))
        runs.append(model_db.fit("indicators", definitions="mine.toml", only="reads"))
        expected = np.average(young["v157"].isin(codes), weights=young["v005"])
        assert runs[-1].estimates["value"].item() == pytest.approx(expected)
    assert runs[0].run_id != runs[1].run_id
    assert runs[1].provenance["stale"] is None
    Path("mine.toml").unlink()
    again = demodb.open(model_db.path).fit("indicators", by="residence", only="reads").estimates
    assert again.query("residence == 'all'")["value"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("[a\n", "cannot be read as TOML"),
        ('[a]\nrecords = "women"\n', "give a `numerator`"),
        ('[a]\nrecords = "women"\nnumerater = "age > 20"\n', "numerator"),
        ('[a]\nrecords = "women"\nnumerator = "age"\n', "it is no share"),
        ('[a]\nrecords = "women"\nnumerator = "age >"\n', "definition of A is not valid SQL"),
        ('[a]\nrecords = "wives"\nnumerator = "age > 20"\n', "wives"),
    ],
)
def test_a_faulty_definition_is_refused_and_nothing_is_stored(model_db, text, told):
    Path("mine.toml").write_text(text)
    with pytest.raises(DemodbError, match=told):
        model_db.fit("indicators", definitions="mine.toml", only="a")
    assert model_db.sql("FROM runs").empty


def test_each_gives_panels_where_by_crosses(model_db):
    run = model_db.fit("indicators", each=["residence", "wealth"], only="modern_use")
    rows = run.estimates.query("indicator == 'modern_use'")
    assert len(rows) == 1 + 2 + 5
    assert ((rows["residence"] == "all") | (rows["wealth"] == "all")).all()
    got = model_db.get("modern_use", each=["residence", "wealth"], where="residence = 'urban'")
    assert got["value"].tolist() == rows.query("residence == 'urban'")["value"].tolist()


def test_get_leads_with_the_standard_definition(model_db):
    model_db.fit("young-women-contraception")
    standard = model_db.fit("indicators", only="modern_use").estimates["value"].item()
    got = model_db.get("modern_use")
    assert got["value"].iloc[0] == standard
    papers = got[got["analysis"] == "young-women-contraception"]
    assert len(papers)
    assert papers["own_definition"].notna().all()
