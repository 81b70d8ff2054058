import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import duckdb
import pyarrow as pa
import pytest

import demodb
from demodb import DemodbError
from demodb.common import scratch
from demodb.engine.question import Question
from demodb.store import connecting, locks, publishing, store
from demodb.store.store import Store
from tests.small_rounds import FIRST, SECOND, THIRD, alter, drop, files, plain, stamp, surveys


def test_a_failed_first_load_leaves_nothing_behind(tmp_path, rounds):
    db = demodb.open()
    # Caught inside the block, and late: the working copy exists by then.
    with db, pytest.raises(DemodbError, match="variable to keep"):
        db.load(rounds / "first.dta", keep="no_such_variable")
    assert list(tmp_path.iterdir()) == []


def test_a_block_is_seen_only_through_its_own_database_until_it_ends(fitted, rounds):
    with pytest.raises(ZeroDivisionError), fitted, ThreadPoolExecutor() as pool:
        fitted.load(rounds / "first.dta")
        assert surveys(fitted) == [FIRST, SECOND, THIRD]
        assert pool.submit(surveys, demodb.open(fitted.path)).result() == [SECOND, THIRD]
        raise ZeroDivisionError
    assert surveys(fitted) == [SECOND, THIRD]
    assert [file.name for file in fitted.path.parent.iterdir()] == [fitted.path.name]


def test_threads_that_share_a_database_take_turns(fitted, monkeypatch):
    monkeypatch.setattr(locks, "WRITER_WAIT_SECONDS", 20)
    first_has_written, second_has_begun = threading.Event(), threading.Event()

    def first():
        with fitted:
            fitted.fit("fertility", SECOND)
            first_has_written.set()
            assert second_has_begun.wait(60)

    def second():
        assert first_has_written.wait(60)
        with fitted:
            second_has_begun.set()
            fitted.fit("fertility", SECOND, by="zone")

    with ThreadPoolExecutor() as pool:
        for thread in [pool.submit(first), pool.submit(second)]:
            thread.result()
    assert len(fitted.list("runs")) == 4


def test_threads_with_no_block_join_the_one_that_waits_for_them(fitted, monkeypatch):
    monkeypatch.setattr(locks, "WRITER_WAIT_SECONDS", 1)
    with fitted, ThreadPoolExecutor() as pool:
        runs = pool.map(lambda by: fitted.fit("fertility", SECOND, by=by), ["zone", "region", ()])
        assert sorted(run.run_id for run in runs) == [3, 4, 5]
        fitted.fit("fertility", SECOND, by="residence")
        assert pool.submit(fitted.fit, "contraception", SECOND).result().run_id == 7
        assert plain(fitted, "SELECT count(*) FROM runs") == [(2,)]
    assert plain(fitted, "SELECT count(*) FROM runs") == [(7,)]
    assert [file.name for file in fitted.path.parent.iterdir()] == [fitted.path.name]


def test_threads_can_export_at_once(fitted):
    with ThreadPoolExecutor() as pool:
        reports = list(pool.map(fitted.export, ["one.csv", "two.parquet", "three.duckdb"]))
    assert len({report.estimates for report in reports}) == 1


def test_a_database_can_be_sent_to_another_process(fitted):
    assert pickle.loads(pickle.dumps(fitted)).path == fitted.path


def test_an_idle_reader_neither_blocks_a_write_nor_hides_it(fitted, monkeypatch):
    monkeypatch.setattr(connecting, "CLIENT_WAIT_SECONDS", 0)
    with duckdb.connect(fitted.path, read_only=True) as notebook:
        fitted.fit("fertility", SECOND)
        assert notebook.execute("SELECT count(*) FROM runs").fetchall() == [(2,)]
        assert len(fitted.list("runs")) == 3


def test_a_writing_connection_of_this_process_is_not_swapped_under(fitted):
    before = stamp(fitted)
    with duckdb.connect(fitted.path), pytest.raises(DemodbError, match="of this program"):
        fitted.remove(SECOND)
    assert stamp(fitted)[0] == before[0]


def test_another_process_that_is_writing_stops_a_write_and_is_stopped_by_one(db, monkeypatch):
    monkeypatch.setattr(connecting, "CLIENT_WAIT_SECONDS", 0)
    script = "import duckdb; client = duckdb.connect('demodb.duckdb'); print(flush=True); input()"
    command, pipe = [sys.executable, "-c", script], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as client:
        client.stdout.readline()
        with pytest.raises(DemodbError, match="is locked by"):
            Store(db.path).create()
    with Store(db.path).write():
        assert b"IO Error" in subprocess.run(command, input=b"\n", capture_output=True).stderr


def test_only_a_scratch_folder_in_use_outlasts_the_next_write(db, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    drop(b"records", tmp_path / f"{scratch.PREFIX}abandoned/.claimed")
    with scratch.scratch_folder() as in_use:
        Store(db.path).create()
        assert files() == [in_use.name, "demodb.duckdb"]
    assert files() == ["demodb.duckdb"]


def test_a_crashed_clients_changes_are_kept_and_replayed_once(fitted):
    with duckdb.connect(fitted.path) as client:
        client.execute("PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE notes AS SELECT 7")
    log = fitted.path.with_name("demodb.duckdb.wal")
    assert log.exists()
    fitted.fit("fertility", SECOND)
    assert not log.exists()
    assert plain(fitted, "FROM notes") == [(7,)]


def test_a_file_restored_during_a_write_is_not_overwritten(fitted):
    shutil.copy(fitted.path, "backup")
    with pytest.raises(DemodbError, match="Another program changed"), fitted:
        fitted.remove(SECOND)
        shutil.move("backup", fitted.path)
    assert surveys(fitted) == [SECOND, THIRD]
    (aside,) = fitted.path.parent.glob("*-set-aside-*")
    assert surveys(demodb.open(aside)) == [THIRD]


def test_a_second_writer_waits_a_bounded_time(fitted, monkeypatch):
    monkeypatch.setattr(locks, "WRITER_WAIT_SECONDS", 0)
    with publishing.writer_lock(fitted.path), ThreadPoolExecutor() as pool:
        with pytest.raises(DemodbError, match="Another demodb command"):
            pool.submit(fitted.remove, SECOND).result()
        assert surveys(fitted) == [SECOND, THIRD]


def test_removing_a_survey_erases_its_bytes_and_keeps_all_else(fitted, cli):
    alter(
        fitted,
        f"""SET force_compression = 'uncompressed';
        UPDATE women SET case_id = 'SENTINEL' || woman_id WHERE survey = '{THIRD}';
        CREATE TABLE notes AS SELECT 7 AS n; CREATE VIEW a_view AS FROM notes, surveys""",
    )
    assert b"SENTINEL" in fitted.path.read_bytes()

    outcome = cli("remove", THIRD.lower())

    assert "1,000 women" in outcome.out
    assert b"SENTINEL" not in fitted.path.read_bytes()
    assert plain(fitted, "SELECT n, survey FROM a_view") == [(7, SECOND)]
    assert plain(fitted, "SELECT count(*) FROM estimates") == [(0,)]
    history = plain(fitted, "SELECT DISTINCT run_id, stale FROM estimate_history ORDER BY 1")
    assert history == [(1, f"{THIRD} was removed"), (2, f"{THIRD} was removed")]
    assert fitted.trace(1)["sources"][0]["file"] == "third.dta"
    assert set(fitted.check()["status"]) == {"ok"}
    assert "Did you mean" in cli("remove", THIRD).err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes, and links by privilege")
def test_a_write_through_a_link_keeps_the_link_and_the_mode(db, tmp_path):
    db.path.chmod(0o640)
    (tmp_path / "link.duckdb").symlink_to(db.path)
    before = stamp(db)
    Store(tmp_path / "link.duckdb").create()
    assert stamp(db) != before
    assert (tmp_path / "link.duckdb").is_symlink() and db.path.stat().st_mode & 0o777 == 0o640


def test_replaced_records_do_not_pile_up(fitted, rounds):
    sizes = []
    for name in ("reissue", "third"):
        fitted.load(rounds / f"{name}.dta", survey=THIRD)
        sizes.append(fitted.path.stat().st_size)
    assert plain(fitted, f"SELECT count(*) FROM women WHERE survey = '{THIRD}'") == [(1000,)]
    assert sizes[1] == sizes[0]


def test_work_past_the_memory_limit_spills_to_disk_in_readers_and_writers(db, monkeypatch):
    monkeypatch.setenv("DEMODB_MEMORY", "60MB")
    # 100 MB of text, which a table that is only in memory cannot hold.
    fill = "CREATE TEMP TABLE big AS SELECT repeat('x', 1000) || range FROM range(100_000)"
    store = Store(db.path)
    with store.read() as reading, store.write() as writer:
        for connection in (reading, writer.connection):
            connection.execute(fill)
            assert connection.execute("FROM duckdb_temporary_files()").fetchall()
    monkeypatch.setenv("DEMODB_MEMORY", "lots")
    with pytest.raises(DemodbError, match="DEMODB_MEMORY is 'lots'"):
        db.sql("SELECT 1")


def test_a_transaction_does_not_hold_on_to_the_batches_that_it_has_read(db):
    with Store(db.path).write() as writer:
        before = pa.total_allocated_bytes()
        for _ in range(40):
            writer.query(pa.table({"x": pa.repeat(1.0, 10**5)}), "SELECT sum(x) FROM incoming")
        # DuckDB's threads let go of a batch a moment after its result is in, so a few may remain.
        assert (pa.total_allocated_bytes() - before) / (8 * 10**5) < 20


def test_removing_one_survey_of_a_file_keeps_its_others_and_can_be_undone(db):
    drop(b"survey,state,caesarean (%)\nA-2015,Goa,31\nB-2019,Goa,39\n", "sheet.csv")
    db.load("sheet.csv")
    assert db.remove("A-2015") == {"tabulation_cells": 1}
    assert plain(db, "SELECT survey FROM tabulations") == [("B-2019",)]
    assert set(db.check()["problem"]) == {""}
    db.load("sheet.csv")
    assert plain(db, "SELECT survey FROM tabulations ORDER BY ALL") == [("A-2015",), ("B-2019",)]


def test_a_long_fit_lets_another_write_meanwhile_and_then_uses_its_records(
    fitted, rounds, monkeypatch
):
    compute = Question.compute

    def overtaken(*arguments):
        monkeypatch.setattr(Question, "compute", compute)
        outputs = compute(*arguments)
        demodb.open(fitted.path).load(rounds / "reissue.dta", survey=THIRD)
        return outputs

    monkeypatch.setattr(store, "EARLY_SECONDS", 0)
    monkeypatch.setattr(locks, "WRITER_WAIT_SECONDS", 20)
    monkeypatch.setattr(Question, "compute", overtaken)
    run = fitted.fit("fertility", THIRD, by="residence")
    assert [source["file"] for source in run.provenance["sources"]] == ["reissue.dta"]
    assert fitted.verify(run.run_id)["status"].tolist() == ["same"]


def test_a_fit_that_fails_leaves_no_copy_and_no_lock(fitted):
    before = stamp(fitted), files()
    with fitted:
        with pytest.raises(DemodbError, match="found no records"):
            fitted.fit("fertility", THIRD, where="age > 99")
        assert files() == before[1]
    assert (stamp(fitted), files()) == before


@pytest.mark.parametrize("name", ["memory", "temp", "store", "two words"])
def test_a_file_of_any_name_can_be_synced_and_compacted(rounds, name):
    drop(rounds / "third.dta", "inbox/third.dta")
    drop(b'[[source]]\npath = "inbox/*"\n[[fit]]\nanalysis = "fertility"\n', "plan.toml")
    db = demodb.open(f"{name}.duckdb")
    assert db.sync("plan.toml").ok
    assert db.remove(THIRD)["women"] == 1000
    assert plain(db, "SELECT count(*) FROM runs") == [(1,)]


def test_a_fit_whose_reader_fails_to_close_publishes_nothing(fitted, monkeypatch):
    attach, main = connecting.attach, threading.current_thread()

    @contextmanager
    def failing_in_the_background(path):
        with attach(path) as connection:
            yield connection
        if threading.current_thread() is not main:
            raise OSError("still open")

    before = stamp(fitted)
    monkeypatch.setattr(connecting, "attach", failing_in_the_background)
    with pytest.raises(OSError, match="still open"):
        fitted.fit("fertility", THIRD, by="wealth")
    assert stamp(fitted) == before
    assert files() == ["demodb.duckdb"]
