"""A census is worked out by its distinct values, which must give what row by row gives."""

from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demodb import DemodbError
from demodb.ingest import coded
from demodb.ingest.deriving import Deriver
from demodb.ingest.files import InputFile
from demodb.ingest.readers import delimited
from tests.ingest.test_census import values

EXPRESSIONS = {
    "constant": "2010",
    "one": "lpad(a::integer::varchar, 3, '0')",
    "two": "coalesce(a, b) + constant",
    "of_text": "len(serial) > 1",
    "chained": "if(of_text, two, -b)",
    "of_nothing": "coalesce(absent, B)",
    "numbered": "_record % 3",
    "after_that": "numbered + a",
    "older": "(select count(*) from recoded as r where r.a > after_that)",
    "listed": "a in (select b from recoded)",
    "shadowing": "two in (select b + 2010 as one from recoded where one > a + constant - 3)",
    "unseen": "(select max(serial) from recoded where b = two - 2010)",
    "dotted": "b.abs() + constant",
    "dotted_too": "serial.len() + (select min(a) from recoded)",
    "mapped": "list_sum(list_transform([a, b], lambda x: x + b))",
    "last": "listed or chained > 2011",
}
# Each of these would change if it passed through Arrow, or saw only some rows or columns.
FURTHER = [
    {},
    {"total": "sum(_record) over ()", "tenth": "total // 10"},
    {"word": "'Ab' || serial collate nocase", "same": "word = 'ab1'"},
    {"blank": "null", "filled": "coalesce(blank, serial)"},
    {"parts": "[a, b]", "part": "parts[1] + _record"},
    {"starred": "greatest(*columns('^[ab]$'))"},
    {"counted": "(select count(*) from recoded as r where r.a = recoded.a)"},
]
SMALL = st.sampled_from([None, 1.0, 2.0, 7.0])
ROW = st.tuples(SMALL, SMALL, st.sampled_from([None, "1", "22"]), st.integers(1, 9) | st.just(90))


@pytest.mark.parametrize("further", FURTHER)
@settings(max_examples=8, deadline=None)
@given(runs=st.lists(ROW, min_size=1, max_size=12))
def test_sql_by_combination_gives_what_duckdb_gives_for_each_row(further, runs):
    expressions, deriver = EXPRESSIONS | further, Deriver(InputFile(Path("x.csv")), "persons")
    a, b, serial = zip(*(row[:3] for row in runs for _ in range(row[3])), strict=True)
    recoded = pa.table(
        {
            "_record": range(1, len(a) + 1),
            "a": pa.array(a, pa.float64()),
            "b": pa.array(b, pa.float64()),
            "absent": pa.nulls(len(a), pa.float64()),
            "serial": pa.array(serial, pa.string()),
        }
    )
    query = "FROM recoded"
    for name, sql in expressions.items():
        query = f"SELECT *, {sql} AS {name} FROM ({query}) AS recoded"
    with duckdb.connect() as client:
        expected = client.sql(f"{query} ORDER BY _record").to_arrow_table().select(expressions)
    for index in (1, 2):
        own = coded.by_value(coded.whole(recoded[index]))
        recoded = recoded.set_column(index, recoded.column_names[index], own)
    assert coded.plain(deriver.by_combination(recoded, expressions)).equals(expected)


@pytest.mark.parametrize("most", [2**20, 3])
def test_rows_share_a_number_only_if_they_share_every_value(monkeypatch, most):
    monkeypatch.setattr(coded, "MOST_TABULATED", most)
    rows = [(n % 2, n % 3 or None, "x", n % 5 == 0) for n in range(70)]
    columns = [coded.by_value(pa.array(column)) for column in zip(*rows, strict=True)]
    codes, examples = coded.combinations(columns, len(rows))
    assert [rows[examples[code]] for code in codes] == rows
    assert len(examples) == len(set(rows)) == 12


RECIPE = """description = "A census"
kind = "census"
[census]
name = "c"
{census}
[persons]
year = {{ sql = "2010" }}
{persons}
"""


def load(db, persons, census="", **columns):
    pd.DataFrame(columns).to_csv("c.csv", index=False)
    Path("c.toml").write_text(RECIPE.format(census=census, persons=persons))
    return db.load("c.csv", loader="c.toml")[0]


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2**9)
    monkeypatch.setattr(delimited, "BATCH_BYTES", 1)


@pytest.mark.parametrize(("late", "read"), [("2.5", 2.5), ("N", None), ("3000000000", 3e9)])
def test_a_cell_far_down_that_is_no_small_whole_number_loses_no_row(db, small_batches, late, read):
    incomes = [*map(str, range(900)), late, *map(str, range(300))]
    persons = 'age = "age"\nincome = { from = "pay", missing = { N = "none", 7 = "refused" } }'
    load(db, persons, age=[n % 90 for n in range(len(incomes))], pay=incomes)
    found = db.sql("select list(income order by person_id)::text from persons").iloc[0, 0]
    expected = [read if n == 900 else None if x == "7" else float(x) for n, x in enumerate(incomes)]
    assert found == str(expected).replace("None", "NULL")
    assert values(db, "select records from exclusions where code = '7'") == [[2]]


def test_a_window_sees_the_whole_of_a_column_that_turns_to_decimals(db, small_batches):
    load(db, '_pay = "pay"\nincome = { sql = "sum(_pay) over ()" }', pay=["1"] * 900 + ["0.5"])
    assert values(db, "select distinct income from persons") == [[900.5]]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_line_break_within_quotes_ends_no_record(db, small_batches, ending):
    homes = [f"a{n}" if n < 200 else f"a{ending}{n}" for n in range(400)]
    load(db, 'age = "age"\nhousehold = "home"', age=[30], home=["a"])
    pd.DataFrame({"age": 30, "home": homes}).to_csv("c.csv", index=False, lineterminator=ending)
    db.load("c.csv", loader="c.toml")
    assert db.sql("select household from persons order by person_id")["household"].tolist() == homes


def test_a_fault_far_down_is_placed_in_its_row(db, small_batches):
    with pytest.raises(DemodbError, match="data row 901, age is 'old'"):
        load(db, 'age = "age"', sex=1, age=[30] * 900 + ["old"])


def test_zeros_in_front_stay_where_they_could_matter(db):
    persons = """household = "home"
        origin = { from = "kind", codes = { 1 = "plain", 01 = "padded" } }
        age = { from = "age", codes = { 95 = 97, 30 = 30 }, missing = { 90-99 = "unknown" } }"""
    load(db, persons, home=["007", "7"], kind=["01", "1"], age=["95", "030"])
    found = values(db, "select household, origin, age from persons order by person_id")
    assert found == [["007", "padded", 97], ["7", "plain", 30]]


def test_values_of_persons_left_out_are_not_judged_or_noted(db):
    persons = """weight = "w"
        _odd = { sql = "weight < 0" }
        age = "age"
        stratum = { from = "s", codes = { 1 = "one" } }"""
    census = 'where = "age > 20"\nnotes = { _odd = "Odd weights." }'
    report = load(db, persons, census, w=[-1, 2, 2, 2], age=[10, 30, 30, 30], s=["", 1, 1, 1])
    assert report.rows == {"persons": 3}
    assert "Odd weights." not in report.notes


@pytest.mark.parametrize("cell", ["0x1F", "0XFFFFFFFF"])
@pytest.mark.parametrize("before", range(300, 304))
def test_a_hexadecimal_far_down_is_no_number(db, monkeypatch, cell, before):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 302)
    with pytest.raises(DemodbError, match=f"data row {before + 1}, pay is '{cell}'"):
        load(db, 'income = "pay"', pay=[1] * before + [cell])


def test_an_own_variable_may_have_the_name_of_a_key(db):
    load(db, 'age = "age"\n[variables]\narea_id = "area"', age=[1, 2], area=[40, 50])
    assert values(db, "select kept['area_id'] from persons order by age") == [["40"], ["50"]]


def test_a_column_cannot_name_a_later_one(db):
    with pytest.raises(DemodbError, match="_later"):
        load(db, 'age = { sql = "_later" }\n_years = "age"\n_later = { sql = "_years" }', age=[1])


def test_the_helper_of_a_note_must_be_a_condition(db):
    persons = 'age = "age"\n_old = { sql = "age > 45" }\n_twice = { sql = "age * 2" }'
    notes = 'notes = { _old = "Some are old.", _twice = "Some are old." }'
    with pytest.raises(DemodbError, match="_twice, in the recipe's `notes`, must be a condition"):
        load(db, persons, notes, age=[40, 50])
