"""Several tables, and records, in one survey."""

from pathlib import Path

import pytest

from demodb import DemodbError
from tests.ingest import samples
from tests.ingest.tables.samples import cells, load

SHEET = "Indicator,NFHS-5,NFHS-4\nBirths delivered by caesarean section (%),{},5.0\n"


def test_sources_that_disagree_are_both_kept_and_never_averaged(db):
    load(db, "state,caesarean (%)\nGoa,(39.5)\nBihar,9.7\nAssam,*\n", "a.csv", survey="S")
    report = load(db, "state,caesarean\nGoa,39.54\nBihar,12.25\nAssam,18.15\n", "b.csv", survey="s")
    assert "disagrees with a.csv in 1 of 2 figures" in report.notes[-1]
    assert cells(db, "region, value, flag", view="preferred_tabulations") == [
        ("Goa", 0.3954, "small_sample"),
        ("Bihar", 0.1225, "sources_disagree"),
        ("Assam", 0.1815, None),
    ]
    assert db.sql("from disagreements")["printed"].tolist() == ["9.7", "12.25"]
    assert db.get("caesarean", by="region")["value"].tolist() == [0.1815, 0.1225, 0.097, 0.3954]


def test_a_reissue_replaces_its_file_and_a_namesake_does_not(db):
    load(db, SHEET.format(9.1), "Bihar/Aurangabad.csv")
    load(db, SHEET.format(17.3), "Maharashtra/Aurangabad.csv")
    load(db, SHEET.format(9.2), "new/Bihar/Aurangabad.csv")
    assert cells(db, "survey, region, value") == [
        ("NFHS-5", "Maharashtra", 0.173),
        ("NFHS-4", "Maharashtra", 0.05),
        ("NFHS-5", "Bihar", 0.092),
        ("NFHS-4", "Bihar", 0.05),
    ]
    assert not db.load("Maharashtra/Aurangabad.csv")[0].changed
    assert set(db.check()["status"]) == {"ok"}
    with pytest.raises(DemodbError, match="names no one state or district"):
        load(db, SHEET.format(1.5), "Aurangabad.csv")


@pytest.mark.parametrize("records_first", [True, False])
def test_fact_sheets_and_records_share_a_survey_in_either_order(db, records_first):
    women = samples.women(v000="IA6", v007=2015)
    labels = {"v024": {1: "Goa", 2: "Bihar"}}
    steps = [
        lambda: db.load(samples.stata(women, Path("w.dta"), labels)),
        lambda: load(db, "round,state,tfr\nNFHS-4,India,2.2\nNFHS-5,India,2.0\n"),
    ]
    for step in steps if records_first else steps[::-1]:
        step()
    surveys = db.sql("from surveys order by survey")
    assert surveys["survey"].tolist() == ["NFHS-4", "NFHS-5"]
    assert surveys["strata"].notna().tolist() == [True, False]
    assert set(db.check()["status"]) == {"ok"}
    db.fit("fertility")
    rows = db.get("tfr")
    assert rows[["survey", "analysis"]].to_numpy().tolist() == [
        ["NFHS-4", "fertility"],
        ["NFHS-4", "tabulation"],
        ["NFHS-5", "tabulation"],
    ]
    assert rows["source"].notna().tolist() == rows["run_id"].isna().tolist() == [False, True, True]
    assert db.get("tfr", "nfhs-4", analysis="tabulation")["value"].tolist() == [2.2]


def test_one_name_for_a_file_of_several_surveys_keeps_them_apart(db):
    load(db, "state,indicator,NFHS-4,NFHS-3\nGoa,tfr,1.7,1.8\n", survey="mine")
    assert cells(db, "survey, dimensions['round'], value") == [
        ("mine", "NFHS-4", 1.7),
        ("mine", "NFHS-3", 1.8),
    ]


def test_get_gives_the_total_and_the_groups_asked_for(db, cli):
    load(db, "state,indicator,urban,total\nIndia,iud,2.7,2.1\nGoa,iud,*,2.4\n")
    assert db.get("iud")["value"].tolist() == [0.021]
    assert db.get("IUD", by="residence")["value"].tolist() == [0.027, 0.021]
    assert db.get("iud", by="region")["value"].tolist() == [0.021, 0.024]
    shown = cli("get", "iud", "--by", "region,residence")
    assert "As published in table.csv" in shown.out
    assert "too_few: The source suppresses" in shown.err
    with pytest.raises(DemodbError, match="No loaded table gives iud by district"):
        db.get("iud", by="district")
