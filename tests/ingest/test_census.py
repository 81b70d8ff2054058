import re
from pathlib import Path

import pandas as pd
import pytest

from demodb import DemodbError
from demodb.ingest import census_tables
from demodb.ingest.readers import delimited

PERSON = {"SERIALNO": "2018HU0000001", "ST": 15, "PWGTP": 10, "AGEP": 40}


def write(name, *people, usual=PERSON):
    pd.DataFrame([usual | person for person in people]).to_csv(name, index=False)
    return name


def values(db, query):
    return db.sql(query).to_numpy().tolist()


def test_each_layout_is_read_by_its_own_codes(db):
    old = [{"REL": 10, "SCHL": 13}, {"REL": 13, "SCHL": 12}]
    new = [{"REL": 13, "SCHL": 21}, {"REL": 16, "SCHL": 13}]
    newest = [{"RELSHIPP": 24, "SCHL": 24}, {"RELSHIPP": 38, "SCHL": 20}]
    db.load(
        write("a.csv", *old, usual=PERSON | {"SERIALNO": 7, "ADJUST": 1015675}),
        write("b.csv", *new, usual=PERSON | {"SERIALNO": "000000007", "ADJINC": 999480}),
        write("c.csv", *newest, usual=PERSON | {"SERIALNO": "2023HU0000007"}),
        write(
            "d.csv",
            {"SERIALNO": 2006000000007, "REL": 10, "SCHL": 13},
            {"SERIALNO": 2010000000007, "REL": 14, "SCHL": 12},
        ),
    )
    found = values(
        db,
        """select survey, min(household), list([degree, head_or_partner, in_household]::text
            order by person_id)::text from persons group by all order by 1""",
    )
    both = "['[true, true, true]', '[false, false, false]']"
    assert found == [
        ["ACS-2006", "2006000000007", both],
        ["ACS-2006-2010", "2006000000007", both],
        ["ACS-2009", "2009000000007", both],
        ["ACS-2023", "2023HU0000007", both],
    ]


def test_a_file_without_its_year_takes_the_users(db):
    write("p.csv", {"SERIALNO": 12, "ADJINC": 1000001})
    with pytest.raises(DemodbError, match="--survey census-2010"):
        db.load("p.csv")
    db.load("p.csv", survey="Hawaii 2011")
    assert values(db, "select year, household from persons") == [[2011, "2011000000012"]]


def test_states_add_up_and_a_reissue_replaces(db):
    with db:
        db.load(write("hi.csv", {}), write("west.csv", {"ST": 6}, {"ST": 41}), loader="acs-persons")
        db.load(write("hi-again.csv", {"PWGTP": 11}), loader="acs-persons")
    query = "select survey, sum(weight), count(distinct person_id) from persons group by all"
    assert values(db, query) == [["ACS-2018", 31, 3]]
    with pytest.raises(DemodbError, match=r"only part of what west\.csv gave"):
        db.load(write("ca.csv", {"ST": 6}))


def test_years_stay_together_under_a_name_unless_it_asks(db):
    write("x.csv", {"YEAR": 2005}, {"YEAR": 2015}, usual={"SERIAL": 1, "PERWT": 2.5})
    (together,) = db.load("x.csv", survey="both")
    (apart,) = db.load("x.csv", survey="US-{year}")
    assert (together.surveys, apart.surveys) == (["both"], ["US-2005", "US-2015"])
    assert "--by year" in together.notes[0]
    assert not db.load("x.csv", survey="US-{year}")[0].changed


@pytest.mark.parametrize(
    ("person", "message"),
    [
        ({"PWGTP": -1}, "data row 2 has a negative weight"),
        ({"PWGTP": None}, "data row 2, pwgtp is blank"),
        ({"SERIALNO": "2.017E+12"}, "a spreadsheet rounds them"),
        ({"CIT": 7}, "cit is '?7"),
    ],
)
def test_bad_records_are_refused(db, person, message):
    with pytest.raises(DemodbError, match=message):
        db.load(
            write("p.csv", {}, person, usual=PERSON | {"ADJINC": 1013097}), loader="acs-persons"
        )
    assert db.sql("from persons").empty


def test_tenure_joins_only_its_own_year_and_household(db):
    people = [{"SERIALNO": 1}, {"SERIALNO": 1, "RELP": 2}, {"SERIALNO": 2, "RELP": 2}]
    db.load(write("p.csv", *people, usual=PERSON | {"ADJINC": 1001264, "RELP": 0}))
    with pytest.raises(DemodbError, match="none of its households"):
        db.load(write("h14.csv", {"SERIALNO": 1, "ADJINC": 1008425, "TEN": 1}, usual={}))
    db.load(write("h.csv", {"SERIALNO": 2015000000001, "TEN": 2}, usual={}))
    query = "select coalesce(attained_ownership::text, '?') from person_statuses order by person_id"
    assert values(db, query) == [["true"], ["false"], ["?"]]


def test_the_manuals_recipe_loads(db):
    manual = (Path(__file__).parents[2] / "docs/census.md").read_text()
    Path("canada.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    person = {"WEIGHT": 37.04, "AGEGRP": 13, "IMMSTAT": 2, "YRIMM": 8, "VisMin": 4, "Citizen": 2}
    write("pumf.csv", person, usual={"KOL": 4, "HDGREE": 9, "TotInc": 88888888})
    db.load("pumf.csv", loader="canada.toml")
    query = """select survey, age, duration, outcome, attainment from attainment_surfaces
        where origin = 'Filipino' order by outcome"""
    assert values(db, query) == [
        ["Canada-2016", "45-49", "25-29", outcome, 1] for outcome in ("citizenship", "degree")
    ]


@pytest.mark.parametrize("row_group", [7, 50])
def test_persons_keep_their_order_across_batches_and_row_groups(db, monkeypatch, row_group):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 512)
    monkeypatch.setattr(delimited, "BATCH_BYTES", 1)
    monkeypatch.setattr(census_tables, "ROW_GROUP", row_group)
    people = [{"SERIALNO": f"2018HU{n:07}", "AGEP": n} for n in range(1, 101)]
    db.load(write("p.csv", *people))
    assert values(db, "select person_id, age from persons") == [[n, n] for n in range(1, 101)]

    with pytest.raises(DemodbError, match="data row 101 has a negative weight"):
        db.load(write("late.csv", *people, {"PWGTP": -1}), survey="late")
    assert values(db, "select count(*) from persons") == [[100]]
