import pytest

from demodb import DemodbError
from tests.small_rounds import THIRD, drop, stamp

WRITES = (
    "DELETE FROM women",
    "SELECT 1; DROP TABLE women",
    "SELECT 1\0; DROP TABLE women",
    "WITH gone AS (DELETE FROM women RETURNING *) SELECT * FROM gone",
    "CREATE TEMP TABLE women AS SELECT 1",
    "COPY women TO 'out.csv'",
    "COPY (SELECT 1) TO 'demodb.duckdb'",
    "EXPORT DATABASE 'out'",
    "EXPLAIN ANALYZE DELETE FROM women",
    "ATTACH 'out.duckdb'",
    "SET enable_external_access = true",
    "PRAGMA enable_profiling",
    "CALL checkpoint()",
    "FROM checkpoint()",
    "FROM enable_logging(storage = 'file', storage_path = 'out')",
    "FROM query('DELETE FROM women')",
    "",
)
READS = (
    "FROM 'private.csv'",
    "FROM read_csv('private.csv')",
    "FROM main.READ_TEXT('private.csv')",
    "SELECT (SELECT content FROM read_blob('private.csv'))",
    "FROM glob('*')",
    "FROM query_table('private.csv')",
    "FROM histogram('private.csv', secret)",
    "DESCRIBE 'private.csv'",
    "SUMMARIZE 'private.csv'",
    # A Python variable of the caller's.
    "FROM parameters",
)
CONDITIONS = (
    "true); DROP TABLE women; --",
    "true) OR (true",
    "true UNION SELECT 1",
    "age > 20, age < 30",
    "age IN (FROM 'private.csv')",
    "age IN (FROM read_csv('private.csv'))",
    "age > ?",
    "random() < 0.5",
    "age > " + "1 + " * 600 + "1",
    "\udcff",
)


@pytest.fixture
def guarded(fitted, tmp_path):
    """Nothing may have been written when the test ends."""
    drop(b"secret\n4711\n", tmp_path / "private.csv")
    before = stamp(fitted)
    yield fitted
    assert stamp(fitted) == before
    assert not list(tmp_path.glob("out*"))


def test_a_query_cannot_write_or_read_other_files(guarded):
    for query in WRITES + READS:
        with pytest.raises(DemodbError) as refusal:
            guarded.sql(query)
        assert "4711" not in str(refusal.value)


def test_nor_can_it_inside_a_block_whose_connection_may_write(guarded):
    with pytest.raises(ZeroDivisionError), guarded:
        guarded.remove(THIRD)
        for query in WRITES + READS:
            with pytest.raises(DemodbError):
                guarded.sql(query)
        assert guarded.sql("SELECT count(*) AS n FROM women")["n"][0] > 0
        raise ZeroDivisionError


def test_a_condition_is_one_repeatable_expression_over_this_database(guarded):
    for where in CONDITIONS:
        with pytest.raises(DemodbError, match="--where"):
            guarded.fit("fertility", THIRD, where=where)


def test_ordinary_queries_pass(guarded):
    assert guarded.sql("SELECT ? AS text; -- why", ["'; DROP TABLE women"])["text"][0][0] == "'"
    assert "woman_id" in guarded.sql("DESCRIBE women")["column_name"].tolist()
    assert len(guarded.sql("WITH n AS (FROM range(3)) SELECT * FROM n, unnest([1, 2])")) == 6
