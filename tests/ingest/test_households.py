"""A user's table of households, and the table of their children."""

from pathlib import Path

import pytest

from demodb import DemodbError
from demodb.ingest.readers import delimited

ITEMS = ",".join(f"q{n},q{n}a" for n in range(1, 10))
NO = "2,"
HOMES = "\n".join(
    [
        f"hh,wt,land,{ITEMS}",
        ",".join(["A,2,5", "1,1", *[NO] * 8]),
        ",".join(["B,3,0", *[NO] * 4, "1,3", *[NO] * 4]),
        ",".join(["C,4,1", "1,", "1,2", *[NO] * 7]),
    ]
)
CHILDREN = "hh,sex,months,kg,cm\nA,M,24,12.2,87.1\nB,girl,24,9,78\nB,Boy,30,999,999\n"
OF_HOMES = """kind = "households"
[households]
household_id = "hh"
weight = "wt"
[hfias]
occurrence = { from = "q#", codes = { 1 = true, 2 = false } }
frequency = "q#a"
[variables]
land = "land"
"""
OF_CHILDREN = """kind = "household-members"
[household_members]
household_id = "hh"
sex = "sex"
age_months = "months"
weight_kg = "kg"
height_cm = "cm"
[variables]
years = { sql = "floor(age_months / 12)" }
"""


def load(db, name, text, recipe):
    Path(f"{name}.csv").write_text(text)
    Path(f"{name}.toml").write_text(recipe)
    return db.load(f"{name}.csv", loader=f"{name}.toml", survey="s")[0]


def inherited(db):
    query = "select weight, food_insecurity, kept from household_members order by record_id"
    return db.sql(query).fillna("").values.tolist()


def test_a_recipes_columns_build_on_each_other(db):
    chain = 'twice = { sql = "years * 2" }\nmore = { sql = "TWICE + years" }\n'
    load(db, "c", CHILDREN.replace("30", "40"), OF_CHILDREN + chain)
    query = "select kept['more']::double from household_members order by record_id"
    assert db.sql(query).values.tolist() == [[6], [6], [9]]


def test_a_window_sees_the_whole_file_and_not_one_batch(db, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 64)
    monkeypatch.setattr(delimited, "BATCH_BYTES", 1)
    children = CHILDREN + "A,M,24,12,87\n" * 20
    load(
        db, "c", children, OF_CHILDREN + 'n = { sql = "count(*) over (partition by household_id)" }'
    )
    query = "select distinct household_id, kept['n']::double from household_members order by 1"
    assert db.sql(query).values.tolist() == [["A", 21], ["B", 2]]


def test_items_come_from_the_two_questions(db):
    assert "1 of 3 records lack an HFIAS item" in load(db, "h", HOMES, OF_HOMES).notes[0]
    rows = db.sql("select hfias_score, food_insecurity from households order by record_id")
    assert rows.values[:2].tolist() == [[1, "secure"], [3, "severe"]]
    assert rows.iloc[2].isna().all()


@pytest.mark.parametrize("step", [1, -1])
def test_children_inherit_in_either_order_and_follow_a_new_table(db, cli, step):
    for arguments in [("h", HOMES, OF_HOMES), ("c", CHILDREN, OF_CHILDREN)][::step]:
        load(db, *arguments)
    poor = [3, "severe", {"years": "2", "land": "0"}]
    assert inherited(db) == [[2, "secure", {"years": "2", "land": "5"}], poor, poor]
    assert db.fit("mean", of="years * land").estimates.value[0] == 20 / 8
    assert cli("check").code == 0

    load(db, "c", CHILDREN.replace("A,M", "B,M"), OF_CHILDREN)
    assert inherited(db) == [poor] * 3
    load(db, "h", HOMES, OF_HOMES.partition("weight")[0])
    assert inherited(db) == [[1, "", {"years": "2"}]] * 3


@pytest.mark.parametrize("step", [1, -1])
def test_errors_follow_the_clusters_that_children_inherit(db, cli, step):
    homes = "hh,village\nA,1\nB,1\nC,2\nD,2\n"
    children = "hh,sex,months,kg,cm\n" + "".join(
        f"{home},M,{months},12,85\n" for home, months in zip("ABCD", (10, 20, 30, 40), strict=True)
    )
    recipe = 'kind = "households"\n[households]\nhousehold_id = "hh"\ncluster = "village"\n'
    for arguments in [("h", homes, recipe), ("c", children, OF_CHILDREN)][::step]:
        load(db, *arguments)
    # The villages' means are 15 and 35. By households, the error would be 6.45.
    assert db.fit("mean", of="age_months").estimates.se[0] == pytest.approx(10)
    assert cli("check").code == 0


def test_a_code_never_passes_for_a_measurement(db):
    report = load(db, "c", CHILDREN, OF_CHILDREN)
    assert {(e["variable"], e["records"]) for e in report.exclusions} == {("kg", 1), ("cm", 1)}
    rows = db.sql(
        "select height_for_age, stunted, cluster from household_members order by record_id"
    )
    # WHO's median boy of two is 87.1 cm standing, and the girls' -2 SD is 79.3.
    assert rows.height_for_age[0] == pytest.approx(0, abs=0.02)
    assert (list(rows.stunted[:2]), list(rows.cluster)) == ([False, True], ["A", "B", "B"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHILDREN.replace("A,M", "Z,M"), "1 of s's 3 members are in no household .*'Z'"),
        (CHILDREN.replace("A,M", "A,1"), "data row 1, sex is '1', a code that the recipe does not"),
        ("hh,sex,months,kg,cm\n" + "A,M,2,12,87\n" * 6, "6 of 6 scores of height_for_age are"),
    ],
)
def test_children_that_do_not_fit_are_refused(db, text, message):
    load(db, "h", HOMES, OF_HOMES)
    with pytest.raises(DemodbError, match=message):
        load(db, "c", text, OF_CHILDREN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HOMES.replace("\nB,", "\nA,"), "records 1 and 2 both have household_id A"),
        (HOMES.replace("1,3", "1,4"), "data row 2, q5a is '4'"),
    ],
)
def test_bad_households_are_refused(db, text, message):
    with pytest.raises(DemodbError, match=message):
        load(db, "h", text, OF_HOMES)
