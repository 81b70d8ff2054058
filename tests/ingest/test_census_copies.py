"""Census files that were joined twice, or fetched through the Census API."""

import gzip
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from demodb import DemodbError
from demodb.ingest.readers import delimited
from tests.ingest.test_census import PERSON, values, write

READ = "SERIALNO SPORDER ST ADJINC PWGTP AGEP SEX CIT YOEP POBP SCHL LANX ENG ESR OCCP PINCP"
# One below the lowest code in the dictionary of 2018.
FILLS = {"YOEP": "1928", "PINCP": "-19999", "OCCP": "0009"}
FILLS |= dict.fromkeys(["SCHL", "LANX", "ENG", "ESR"], "0")


@pytest.fixture(scope="module")
def hawaii(shared):
    with zipfile.ZipFile(shared / "data/census/acs2018/csv_phi.zip") as archive:
        return pd.read_csv(archive.open("psam_p15.csv"), usecols=READ.split(), dtype=str)


def saved(frame, name="p.csv"):
    frame.to_csv(name, index=False)
    return name


def test_one_person_twice_is_found_however_far_apart(db, hawaii, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2**18)
    monkeypatch.setattr(delimited, "BATCH_BYTES", 1)
    again = hawaii.iloc[[4]].assign(SPORDER="1", PWGTP="7")
    with pytest.raises(DemodbError, match=r"row 14,401 .* sporder as data row 5\. In all, 1 of"):
        db.load(saved(pd.concat([hawaii, again])))
    assert db.sql("from persons").empty


def test_without_person_numbers_a_doubled_file_is_refused_and_twins_are_not(db, hawaii):
    people = hawaii.drop(columns="SPORDER").tail(500)
    with pytest.raises(DemodbError, match="same household and answers"):
        db.load(saved(pd.concat([people, people])))
    assert db.load(saved(pd.concat([people, people.head(30)])))[0].rows == {"persons": 530}


def test_an_ipums_extract_twice_is_refused(db, shared):
    folder = shared / "data/ipums"
    shutil.copy(folder / "cps_00157.xml", "x.xml")
    Path("x.dat").write_bytes(gzip.decompress((folder / "cps_00157.dat.gz").read_bytes()) * 2)
    with pytest.raises(DemodbError, match="7,668 of its 15,336 records repeat a person"):
        db.load("x.dat")


def test_numbers_may_start_again_in_each_year_sample_and_household(db):
    usual = {"YEAR": 2010, "SAMPLE": 201001, "SERIAL": 1, "PERNUM": 1, "PERWT": 2, "AGE": 3}
    others = [{}, {"YEAR": 2011}, {"SAMPLE": 201007}, {"SERIAL": 2}, {"PERNUM": 2}]
    db.load(write("x.csv", *others, usual=usual))
    assert values(db, "select sum(weight) from persons") == [[10]]
    with pytest.raises(DemodbError, match="row 6 has the same year, household and pernum"):
        db.load(write("y.csv", *others, {"SERIAL": 2}, usual=usual), survey="y")


@pytest.mark.parametrize("dropped", [[], ["CIT"], ["CIT", "POBP"]])
def test_the_apis_codes_for_blanks_give_the_published_rows(db, hawaii, dropped):
    people = hawaii.drop(columns=dropped)
    (published,) = db.load(saved(people), survey="published")
    (filled,) = db.load(saved(people.fillna(FILLS), "api.csv"), survey="api")
    rows = "select * exclude (survey, source_id, person_id) from persons where survey"
    assert db.sql(f"{rows} = 'api' except all {rows} = 'published'").empty
    means = "select avg(arrival_year), avg(income) / 1.013097 from persons where survey = 'api'"
    assert values(db, means)[0] == pytest.approx(hawaii[["YOEP", "PINCP"]].astype(float).mean())
    assert ["Census API" in " ".join(r.notes) for r in (published, filled)] == [False, True]


def test_the_same_codes_are_real_in_other_years_and_persons(db):
    usual = PERSON | {"SERIALNO": 1, "ADJINC": 1001264, "PINCP": -19999}
    old = {"AGEP": 92, "CIT": 4, "YOEP": 1928, "SCHL": "16", "OCCP": "0010"}
    child = {"AGEP": 2, "CIT": 1, "YOEP": 1920, "SCHL": "bb", "OCCP": "N"}
    db.load(write("p.csv", old, child, usual=usual))
    query = """select [arrival_year, income / 1.001264, degree::int, professional::int]::int[]::text
        from persons order by person_id"""
    assert values(db, query) == [["[1928, -19999, 0, 1]"], ["[NULL, NULL, NULL, NULL]"]]


def test_anyone_shows_which_year_of_entry_is_the_apis_blank(db):
    usual = PERSON | {"SERIALNO": 1, "ADJINC": 1001264, "AGEP": 92, "CIT": "", "POBP": ""}
    child = {"AGEP": 2, "CIT": 1, "YOEP": 1920}
    db.load(write("p.csv", {"YOEP": 1920}, {"YOEP": 1928}, child, usual=usual))
    years = "select list(arrival_year order by person_id)::text from persons"
    assert values(db, years) == [["[NULL, 1928, NULL]"]]


def test_the_apis_blank_tenure_is_missing(db):
    homes = [{"SERIALNO": "2018GQ0000001", "TEN": 0}, {"SERIALNO": "2018HU0000001", "TEN": 1}]
    db.load(write("p.csv", {}), write("h.csv", *homes, usual={}))
    assert values(db, "select count(*), count(owned) from dwellings") == [[2, 1]]
