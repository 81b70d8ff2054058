import duckdb
import pytest

from demodb import DemodbError
from demodb.store import repeatable
from demodb.store.user_sql import check_expression
from tests.small_rounds import THIRD, alter, drop, stamp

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
    "woman_id IN (SELECT woman_id FROM women USING SAMPLE 500)",
)
UNREPEATABLE = (
    "id IN (SELECT id FROM t USING SAMPLE 10%)",
    "id IN (SELECT id FROM t TABLESAMPLE reservoir(50 ROWS) REPEATABLE (1))",
    "EXISTS (WITH few AS (FROM (FROM t) TABLESAMPLE 5%) FROM t JOIN few USING (id))",
    "id IN (FROM a UNION FROM b USING SAMPLE 3)",
    "x > (SELECT reservoir_quantile(x, 0.5) FROM t)",
    "x < (SELECT count(*) FROM duckdb_tables())",
    "year(CURRENT_DATE) - born > 30",
    "age(born) > INTERVAL 30 YEAR",
    "born.age() > INTERVAL 30 YEAR",
    "born > ago(INTERVAL 30 YEAR)",
    "list_transform([1], lambda n: main.RANDOM())[1] < 0.5",
)
REPEATABLE = (
    "hash(weight, age) % 10 = 0",
    "EXISTS (SELECT 1 FROM t WHERE t.rowid = id LIMIT 1)",
    "age(seen, born) > INTERVAL 30 YEAR AND sample = 'using sample' AND today = version",
    "row_number() OVER ()",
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


def test_whatever_could_give_another_result_tomorrow_is_refused():
    for text in UNREPEATABLE:
        with pytest.raises(DemodbError, match="could not be verified later"):
            check_expression(text, "--where")
    for text in REPEATABLE:
        check_expression(text, "--where")


def test_no_function_that_duckdb_calls_inconsistent_is_let_through():
    listed = duckdb.connect().sql("FROM duckdb_functions() WHERE stability <> 'CONSISTENT'")
    others = set(listed.df()["function_name"]) - repeatable.FUNCTIONS
    # These have effects, but always the same result.
    assert others == {"error", "sleep_ms", "write_log"}


def test_a_users_macros_and_views_must_be_repeatable_too(fitted):
    alter(
        fitted,
        """CREATE MACRO coin() AS random() < 0.5; CREATE MACRO toss(x) AS x > 0 AND coin();
        CREATE VIEW few (id) AS SELECT woman_id FROM women USING SAMPLE 500;
        CREATE MACRO adult(x) AS x >= 18;
        CREATE VIEW adults AS SELECT woman_id AS id FROM baseline_women WHERE adult(woman_id)""",
    )
    with pytest.raises(DemodbError, match=r"--where, in coin, calls random\(\)"):
        fitted.fit("fertility", THIRD, where="toss(age)")
    with pytest.raises(DemodbError, match="in few, draws a sample"):
        fitted.fit("mean", THIRD, of="woman_id IN (FROM few)")
    fitted.fit("fertility", THIRD, where="adult(age) AND woman_id IN (FROM adults)")


def test_ordinary_queries_pass(guarded):
    assert guarded.sql("SELECT ? AS text; -- why", ["'; DROP TABLE women"])["text"][0][0] == "'"
    assert "woman_id" in guarded.sql("DESCRIBE women")["column_name"].tolist()
    assert len(guarded.sql("WITH n AS (FROM range(3)) SELECT * FROM n, unnest([1, 2])")) == 6
