"""Files that are cut, overwritten, empty or not demodb's."""

import random

import duckdb
import pytest

import demodb
from demodb import DemodbError
from demodb.store import blocks
from demodb.store.blocks import FIRST_BLOCK, HEADER
from tests.small_rounds import SECOND, THIRD, alter, drop, plain

BLOCK = 256 * 1024
NOISE = random.Random(1).randbytes(64)
READS = (
    *(["get", "tfr"], ["sql", "FROM women"], ["list", "surveys"], ["trace", 1], ["verify"]),
    *(["diff", 1, 2], ["check"], ["export", "out.csv"], ["report", "out.html"], ["replicate"]),
)
WRITES = (
    ["load", "sheet.csv"],
    ["fit", "fertility", "--survey", SECOND],
    ["remove", THIRD],
    ["sync", "plan.toml"],
)


def overwrite(path, starts):
    with path.open("r+b") as file:
        for start in starts:
            file.seek(start + 100)
            file.write(NOISE)


def problems(db):
    try:
        return " ".join(db.check()["problem"]).strip()
    except DemodbError as error:
        return str(error)


def refused(cli, db, commands, message):
    drop(b"survey,state,caesarean (%)\nA-2015,Goa,31\n", "sheet.csv")
    drop(b'[[source]]\npath = "sheet.csv"', "plan.toml")
    before, files = db.path.read_bytes(), set(db.path.parent.iterdir())
    for command in commands:
        outcome = cli(*command)
        said = " ".join((outcome.out + outcome.err).split())
        assert outcome.code == 1 and db.path.name in said and message in said, (command, said)
    assert db.path.read_bytes() == before and set(db.path.parent.iterdir()) == files


def test_each_block_is_overwritten_in_turn_and_only_the_free_ones_pass(fitted):
    alter(
        fitted,
        """CREATE TABLE dropped AS SELECT hash(range) FROM range(100_000); CHECKPOINT;
        CREATE TABLE mine AS FROM births; CREATE INDEX by_woman ON mine (woman_id); CHECKPOINT;
        DROP TABLE dropped""",
    )
    sound = fitted.path.read_bytes()
    starts = [*range(0, FIRST_BLOCK, HEADER), *range(FIRST_BLOCK, len(sound), BLOCK)]
    ((free,),) = plain(fitted, "SELECT free_blocks FROM pragma_database_size()")
    passed, copy = [], fitted.path.with_name("copy")
    for start in starts:
        overwrite(fitted.path, [start])
        fault = blocks.fault(fitted.path)
        assert blocks.fault(copy, blocks.copy(fitted.path, copy)) == fault
        if fault is None:
            passed.append(start)
        elif start < FIRST_BLOCK or start in starts[::8]:
            assert "Restore a copy" in problems(fitted), start
        fitted.path.write_bytes(sound)
    assert len(passed) == free > 0
    # DuckDB agrees that those were free: with all of them spoilt, it can use everything.
    overwrite(fitted.path, passed)
    assert problems(fitted) == ""
    alter(fitted, "DELETE FROM mine WHERE woman_id % 2 = 0")
    fitted.fit("fertility", SECOND)
    fitted.remove(SECOND)


@pytest.mark.parametrize("cut", [0, 1, BLOCK, 3 * BLOCK + 5])
def test_a_copy_is_whole_and_spares_its_sound_blocks_a_second_reading(fitted, tmp_path, cut):
    content = fitted.path.read_bytes()
    content = content[: len(content) - cut]
    (source := tmp_path / "source").write_bytes(content)
    passed = blocks.copy(source, tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == content
    whole = (len(content) - FIRST_BLOCK) // BLOCK
    ((free,),) = plain(fitted, "SELECT free_blocks FROM pragma_database_size()")
    assert passed <= set(range(whole)) and len(passed) >= whole - free > 0


def test_a_free_list_longer_than_one_piece_of_metadata_is_followed(tmp_path):
    path = tmp_path / "small-blocks.duckdb"
    with duckdb.connect(path, config={"default_block_size": 16384}) as client:
        for name in ("dropped", "kept"):
            client.execute(f"CREATE TABLE {name} AS SELECT hash(range) FROM range(200_000)")
        client.execute("CHECKPOINT; DROP TABLE dropped; CHECKPOINT")
        ((free,),) = client.execute("SELECT free_blocks FROM pragma_database_size()").fetchall()
        kept = client.execute(
            "SELECT min(block_id) FILTER (block_id > 0) FROM pragma_storage_info('kept')"
        )
        ((first_kept,),) = kept.fetchall()
    assert free > 16384 / 64 / 8
    overwrite(path, [FIRST_BLOCK + 16384 * (first_kept - 10)])
    assert blocks.fault(path) is None
    overwrite(path, [FIRST_BLOCK + 16384 * first_kept])
    assert f"block {first_kept}." in blocks.fault(path)


def test_damage_that_a_write_would_not_read_still_stops_it(fitted, cli):
    alter(fitted, "CREATE TABLE mine AS SELECT hash(range) FROM range(100_000)")
    ((number,),) = plain(fitted, "SELECT max(block_id) FROM pragma_storage_info('mine')")
    overwrite(fitted.path, [FIRST_BLOCK + number * BLOCK])
    assert len(fitted.get("tfr")) == 1
    refused(cli, fitted, [*WRITES, ["check"], ["sql", "FROM mine"]], "Restore a copy")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda sound: sound[: len(sound) // 2], "is cut short"),
        (lambda sound: sound[:-1], "is cut short"),
        (lambda sound: sound[:5000], "is cut short"),
        (lambda sound: bytes(HEADER) + sound[HEADER:], "Restore a copy"),
        (lambda sound: sound[:FIRST_BLOCK].ljust(len(sound), b"\0"), "Restore a copy"),
        (lambda sound: b"state,tfr\nGoa,1.3\n" * 1000, "Name another file"),
    ],
    ids=["half", "a byte short", "in the header", "no header", "zeros", "text"],
)
def test_every_command_says_what_is_wrong_and_leaves_the_file(fitted, cli, spoil, message):
    fitted.path.write_bytes(spoil(fitted.path.read_bytes()))
    refused(cli, fitted, READS + WRITES, message)
    with pytest.raises(DemodbError, match=message), fitted:
        fitted.load("sheet.csv")


def test_an_empty_file_is_no_database_yet(fitted, rounds, cli):
    fitted.path.write_bytes(b"")
    assert cli("check").code == cli("get", "tfr").code == 1
    fitted.load(rounds / "third.dta")
    assert fitted.list("surveys")["survey"].tolist() == [THIRD]


@pytest.mark.parametrize("table", ["shop.orders", "alembic_version"])
def test_another_programs_database_is_left_alone(cli, table):
    db = demodb.open()
    alter(db, f"CREATE SCHEMA shop; CREATE TABLE {table} AS SELECT 'ae1027' AS version_num")
    refused(cli, db, READS + WRITES, "did not make")


def test_a_dropped_table_gives_a_message(fitted, cli):
    alter(fitted, "DROP TABLE runs")
    refused(cli, fitted, READS + WRITES, "undo that change")


def test_a_callers_own_duckdb_error_passes_through_a_block(db):
    with pytest.raises(duckdb.CatalogException), db:
        duckdb.connect().execute("FROM nowhere")
