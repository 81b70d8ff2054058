"""The view `persons`, and the tables under it."""

from demodb.store.models.census import PERSON_LOOKUPS, PERSON_RECORDS
from tests.ingest.test_census import write
from tests.small_rounds import alter, plain
from tests.store.formats import thaw

PERSONS = """
    INSERT INTO persons BY NAME
    SELECT range + 1 AS person_id, 'simulated-NFHS-3' AS survey, 1 AS source_id,
        2000 + range % 2 AS year, if(range % 7 > 0, range // 2, NULL) AS household,
        if(range % 3 > 0, coalesce(household, 0), 900 + range) AS cluster, range % 4 AS stratum,
        range / 3 AS weight, [range, NULL] AS replicate_weights, MAP {'x': range} AS kept,
        ['male', 'female', NULL][1 + range % 3] AS sex, nullif(range % 5, 0) AS region,
        nullif(range % 3, 2) AS citizen, nullif(range % 11, 0) AS birthplace, range % 90 AS age
    FROM range(500)"""
ROWS = "FROM persons ORDER BY person_id"
COLUMNS = """SELECT column_name, data_type, if(column_name = 'cluster', '', comment)
    FROM duckdb_columns() WHERE table_name = 'persons' ORDER BY column_index"""


def test_a_released_table_becomes_a_view_with_the_same_rows_and_columns(tmp_path):
    db, _ = thaw("0001", tmp_path / "demodb.duckdb")
    alter(db, PERSONS)
    before = plain(db, ROWS), plain(db, COLUMNS)
    db.list("surveys")
    assert (plain(db, ROWS), plain(db, COLUMNS)) == before
    assert plain(db, "SELECT count(*) FROM person_areas") == [(20,)]


def test_what_a_user_added_to_that_table_is_kept_or_named(tmp_path, caplog):
    db, _ = thaw("0001", tmp_path / "demodb.duckdb")
    alter(db, PERSONS)
    alter(
        db,
        """ALTER TABLE persons ADD COLUMN "My 100% :score" DECIMAL(6, 1) DEFAULT 2.5;
        COMMENT ON COLUMN persons."My 100% :score" IS 'It''s mine';
        COMMENT ON COLUMN persons.sex IS 'As reported';
        CREATE VIEW men_counted AS SELECT count(*) FROM persons WHERE sex = 'male'""",
    )
    alter(db, 'UPDATE persons SET "My 100% :score" = age WHERE age < 9')
    alter(
        db,
        """ALTER TABLE persons ADD PRIMARY KEY (person_id);
        CREATE TABLE visits (person_id BIGINT REFERENCES persons (person_id));
        INSERT INTO visits VALUES (3);
        CREATE INDEX by_age ON persons (age); CREATE INDEX by_sex ON persons (sex)""",
    )
    before = plain(db, ROWS), plain(db, COLUMNS)
    db.list("surveys")
    assert (plain(db, ROWS), plain(db, COLUMNS)) == before
    assert plain(db, "FROM men_counted, visits") == [(167, 3)]
    assert plain(db, "SELECT index_name FROM duckdb_indexes()") == [("by_age",)]
    assert "index by_sex is dropped" in caplog.text
    assert "visits keeps its rows, but not its FOREIGN KEY" in caplog.text
    db.load(write("a.csv", {}))
    assert plain(db, 'SELECT "My 100% :score" FROM persons WHERE person_id = 501') == [(2.5,)]


def test_a_users_column_with_the_name_of_a_key_is_renamed(tmp_path):
    db, _ = thaw("0001", tmp_path / "demodb.duckdb")
    alter(db, f"ALTER TABLE persons ADD COLUMN area_id TEXT DEFAULT 'mine'; {PERSONS}")
    alter(db, "CREATE INDEX by_age ON persons (age); COMMENT ON TABLE persons IS 'Ours'")
    assert db.sql("SELECT DISTINCT area_id_own FROM persons").iloc[0, 0] == "mine"
    described = "SELECT table_name FROM duckdb_tables() WHERE comment = 'Ours'"
    assert plain(db, described) == [(PERSON_RECORDS,)]


def test_removing_one_year_of_a_file_leaves_nothing_of_it_and_all_of_the_other(db):
    usual = {"YEAR": 2010, "SERIAL": 1, "PERWT": 2, "AGE": 3, "SEX": 1, "BPL": 5}
    people = [{}, {"SERIAL": 2, "SEX": 2}, {"YEAR": 2011}, {"YEAR": 2011, "SERIAL": 77, "BPL": 6}]
    db.load(write("x.csv", *people, usual=usual))
    before = plain(db, "FROM persons WHERE year = 2010 ORDER BY person_id")
    db.remove("x-2011")
    assert plain(db, ROWS) == before
    for table in PERSON_LOOKUPS:
        assert plain(db, f"SELECT DISTINCT survey FROM {table}") == [("x-2010",)]
    assert plain(db, f"SELECT count(*) FROM {PERSON_RECORDS}") == [(2,)]
    assert set(db.check()["problem"]) == {""}


def test_check_finds_persons_who_have_lost_their_shared_values(db):
    db.load(write("a.csv", {"SEX": 1}, {"SEX": 2}))
    alter(db, "DELETE FROM person_traits WHERE sex = 'male'")
    problems = " ".join(db.check()["problem"])
    assert "in 1 rows, traits_id is not in person_traits" in problems
    assert "gave ACS-2018 2 rows, but there are 1" in problems
