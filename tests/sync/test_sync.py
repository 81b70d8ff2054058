import logging
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import demodb
from demodb import DemodbError
from demodb.ingest import planning
from demodb.service.sync import fits
from demodb.store import publishing
from tests.ingest import samples
from tests.small_rounds import FIRST, SECOND, THIRD, drop, plain, stamp

SOURCE = '[[source]]\npath = "inbox/*.DTA"\n'
FIT = '[[fit]]\nanalysis = "fertility"\n'
HEAVY = ("sqlalchemy", "scipy", "polars", "alembic", "altair", "demodb.analyses")


def plan(text=SOURCE + FIT):
    Path("plan.toml").write_text(text)
    return "plan.toml"


def done(report):
    """The steps that were not merely unchanged."""
    steps = report.steps[report.steps["status"] != "unchanged"]
    return list(zip(steps["status"], steps["item"], strict=True))


def test_a_folder_over_several_nights(rounds, monkeypatch, cli):
    db, published = demodb.open(), []
    publish = publishing.WorkingCopy.publish
    monkeypatch.setattr(
        publishing.WorkingCopy, "publish", lambda *a, **k: published.append(publish(*a, **k))
    )
    drop(rounds / "third.dta", "inbox/third.dta")
    drop(rounds / "second.dta", "inbox/second.dta", age=0)
    os.utime("inbox/second.dta", (1e9, 1e9))
    monkeypatch.setattr(
        "demodb.service.sync.inbox.time", type("Clock", (), {"time": lambda: 1e9 + 4})
    )
    assert done(db.sync(plan())) == [
        ("waiting", "inbox/second.dta"),
        ("loaded", "inbox/third.dta"),
        ("fitted", f"fertility on {THIRD}"),
    ]
    assert len(published) == 1
    monkeypatch.undo()
    monkeypatch.chdir(db.path.parent)

    assert done(db.sync("plan.toml")) == [
        ("loaded", "inbox/second.dta"),
        ("fitted", f"fertility on {SECOND}"),
    ]

    # The reissue has the size and the time of the file that it overwrites.
    before = Path("inbox/third.dta").stat()
    drop(rounds / "reissue.dta", "inbox/third.dta")
    os.utime("inbox/third.dta", ns=(before.st_atime_ns, before.st_mtime_ns))
    outcome = cli("sync", "plan.toml")
    assert outcome.code == 0 and "\x1b" not in outcome.out + outcome.err
    assert plain(db, "SELECT status, run_id FROM sync_log WHERE sync_id = 3 ORDER BY step") == [
        ("replaced", None),
        ("unchanged", 2),
        ("fitted", 3),
    ]
    assert plain(db, "SELECT count(stale) FROM estimates") == [(0,)]


def test_fits_computed_side_by_side_equal_those_made_alone_and_keep_the_plans_order(rounds):
    names = ["sterilization-dynamics", "fertility", "contraception", "child-mortality"]
    drop(rounds / "third.dta", "inbox/third.dta")
    together, alone = demodb.open(), demodb.open("alone.duckdb")
    entries = "".join(f'[[fit]]\nanalysis = "{name}"\nby = "residence"\n' for name in names)
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        assert together.sync(plan(SOURCE + entries)).ok
        assert [own for own in before if own not in threadpool_info()] == []
    with alone:
        alone.load("inbox/third.dta")
        for name in names:
            alone.fit(name, by="residence")
    query = "SELECT run_id, analysis, results_hash FROM runs ORDER BY run_id"
    assert plain(together, query) == plain(alone, query)


@pytest.fixture
def synced(fitted, rounds):
    """The plan's file and fit were already there, and one sync has seen that."""
    drop(rounds / "third.dta", "inbox/third.dta")
    assert done(fitted.sync(plan(SOURCE + FIT + f'surveys = "{THIRD}"'))) == []
    return fitted


def test_with_nothing_new_it_writes_nothing_reads_no_file_and_imports_little(synced, monkeypatch):
    before = stamp(synced)
    monkeypatch.setattr(planning, "checksums", None)
    report = synced.sync("plan.toml")
    assert (report.ok, report.sync_id, done(report)) == (True, None, [])
    script = f"""
import sys
from demodb.cli import app
for arguments in (["sync", "plan.toml"], ["get", "tfr"]):
    app(arguments, standalone_mode=False)
sys.exit([name for name in {HEAVY} if name in sys.modules] or None)"""
    same_code = os.environ | {"PYTHONPATH": str(Path(demodb.__file__).parents[1])}
    ran = subprocess.run(
        [sys.executable, "-c", script], env=same_code, capture_output=True, text=True
    )
    assert ran.returncode == 0 and "Nothing new" in ran.stdout, ran.stderr
    assert stamp(synced) == before


def test_a_dry_run_says_what_is_due_and_changes_nothing(synced, rounds, cli):
    drop(rounds / "first.dta", "inbox/first.dta")
    plan(SOURCE + FIT + 'by = "residence"')
    before = stamp(synced)
    rows = cli("sync", "plan.toml", "--dry-run", "--format", "csv").rows
    assert rows[rows["status"] == "due"]["item"].tolist() == [
        "inbox/first.dta",
        f"fertility on {SECOND} by residence",
        f"fertility on {THIRD} by residence",
    ]
    assert stamp(synced) == before
    assert cli("sync", "plan.toml", "--dry-run", "--db", "new.duckdb").code == 0
    assert not list(Path().glob("*new.duckdb*"))


def test_failures_are_recorded_and_reported_and_the_rest_go_through(db, rounds, cli):
    drop((rounds / "first.dta").read_bytes()[:50_000], "inbox/cut.dta")
    drop(rounds / "third.dta", "inbox/third.dta")
    plan(f"""{SOURCE}
        [[source]]
        path = "elsewhere/*.dta"
        [[fit]]
        analysis = "fertilty"
        {FIT}where = "age IN (FROM read_csv('plan.toml'))"
        {FIT}options = {{ months = -1 }}
        {FIT}by = ["design_stratum"]
        {FIT}""")
    first = cli("sync", "plan.toml")
    assert first.code == 1 and "Did you mean 'fertility'" in first.err and "cut.dta" in first.err
    counts = plain(db, "SELECT status, count(*) FROM sync_log GROUP BY ALL ORDER BY ALL")
    assert counts == [("failed", 5), ("fitted", 1), ("loaded", 1), ("skipped", 1)]

    before = stamp(db)
    for flags in ([], ["--retry"]):
        again = cli("sync", "plan.toml", *flags)
        assert (again.code, again.err, stamp(db)) == (1, first.err, before)


@pytest.mark.parametrize(
    ("fault", "tried_again"), [(ZeroDivisionError(), False), (MemoryError(), True)]
)
def test_only_a_passing_fault_is_tried_again_unasked(fitted, monkeypatch, fault, tried_again):
    def fail(*_):
        raise fault

    with monkeypatch.context() as patch:
        patch.setattr(fits, "fit", fail)
        assert not fitted.sync(plan(FIT)).ok
    assert fitted.sync("plan.toml").ok == tried_again
    assert fitted.sync("plan.toml", retry=True).ok


def test_ctrl_c_inside_a_query_is_not_taken_for_a_failed_fit(fitted, monkeypatch):
    def interrupted(*_):
        raise RuntimeError("Query interrupted")

    monkeypatch.setattr(fits, "fit", interrupted)
    before = stamp(fitted)
    with pytest.raises(KeyboardInterrupt):
        fitted.sync(plan(FIT))
    assert stamp(fitted) == before


def test_ctrl_c_that_a_library_swallows_still_stops_the_sync(fitted, monkeypatch, cli):
    def swallowing(*arguments):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGTERM)
        return fit(*arguments)

    fit = fits.fit
    monkeypatch.setattr(fits, "fit", swallowing)
    before = stamp(fitted)
    try:
        outcome = cli("sync", plan(FIT + f'by = "residence"\nsurveys = "{THIRD}"'))
    finally:
        logging.disable(logging.NOTSET)
    assert (outcome.code, stamp(fitted)) == (128 + signal.SIGTERM, before)


def test_two_issues_of_one_survey_do_not_take_turns(db, rounds):
    drop(rounds / "third.dta", "inbox/b.dta", age=600)
    drop(rounds / "reissue.dta", "inbox/a.dta")
    db.sync(plan(SOURCE + 'survey = "mine"'))
    Path("inbox/b.dta").chmod(0o600)
    report = db.sync("plan.toml")
    assert (report.sync_id, done(report)) == (None, [("skipped", "inbox/b.dta")])
    assert plain(db, "SELECT DISTINCT file FROM current_contents") == [("a.dta",)]


def test_a_removed_survey_returns_while_its_file_is_in_the_plan(synced):
    synced.remove(THIRD)
    assert [status for status, _ in done(synced.sync("plan.toml"))] == ["loaded", "fitted"]


def test_paths_start_from_the_plan_and_a_changed_recipe_reloads(db, rounds, tmp_path):
    team = tmp_path / "team [2]"
    team.mkdir()
    drop(rounds / "first.dta", team / "inbox/first.dta")
    drop(b"half of a download", team / "inbox/second.dta.part")
    drop(b'extends = "base.toml"', team / "mine.toml")
    drop(b'extends = "dhs-women"', team / "base.toml")
    drop(b'[[source]]\npath = "inbox/*"\nloader = "mine.toml"\nkeep = "v025"', team / "plan.toml")
    assert done(db.sync(team / "plan.toml")) == [("loaded", "inbox/first.dta")]
    drop(b'extends = "dhs-women"\nencoding = "latin-1"', team / "base.toml")
    assert done(db.sync(team / "plan.toml")) == [("replaced", "inbox/first.dta")]
    assert plain(db, "SELECT DISTINCT survey, map_keys(kept) FROM women") == [(FIRST, ["v025"])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no \\[\\[source"),
        ("[[source]\n", "line 1"),
        ('[source]\npath = "a"', "entries start with"),
        ('[[sources]]\npath = "a"', "Did you mean 'source'"),
        (FIT + 'survey = "a"', "Did you mean 'surveys'"),
        ("[[fit]]\nby = []", "analysis is needed"),
    ],
)
def test_a_faulty_plan_is_refused_whole(text, cause, tmp_path):
    with pytest.raises(DemodbError, match=f"plan.toml: .*{cause}"):
        demodb.open().sync(plan(text))
    assert [file.name for file in tmp_path.iterdir()] == ["plan.toml"]


def test_a_file_that_an_option_names_is_found_from_the_plan_and_watched(db, tmp_path):
    header = b"year,age,method,acceptors\n"
    drop(header + b"1,25-29,pill,1000\n", "team/acceptors.csv")
    entry = 'analysis = "births-averted"\nsurveys = []\noptions = { acceptors = "acceptors.csv" }'
    drop(f"[[fit]]\n{entry}".encode(), "team/plan.toml")
    assert db.sync("team/plan.toml").steps[["status", "message"]].values.tolist() == [
        ["fitted", ""]
    ]
    assert db.verify()["status"].tolist() == ["same"]

    drop(header + b"1,25-29,pill,2000\n", "team/acceptors.csv")
    assert db.trace(1)["stale"] == "acceptors.csv has changed"
    assert db.sync("team/plan.toml").steps["run_id"].tolist() == [2]
    assert db.diff(1, 2).inputs["input"].tolist() == ["file acceptors.csv"]


def test_a_file_waits_for_the_one_that_it_joins_and_follows_its_reissue(db):
    Path("births.toml").write_text("""kind = "births"
        [births]
        _case_id = { from = "caseid", text = true }
        _interview_month = { from = "v008" }
        birth_month = { from = "b3" }""")
    births = samples.women()[["caseid", "v008"]].assign(b3=1380).head(2)
    drop(samples.stata(births, Path("births.dta")), "inbox/births.dta", age=600)
    plan("""[[source]]
        path = "inbox/births.dta"
        loader = "births.toml"
        [[source]]
        path = "inbox/women.dta" """)
    for schooling in (1, 2):
        women = samples.women(b3_01=None, b3_02=None, v133=schooling)
        drop(samples.stata(women, Path("women.dta")), "inbox/women.dta")
        assert db.sync("plan.toml").steps.query("status == 'failed'")["message"].tolist() == []
        assert plain(db, "SELECT count(*) FROM births") == [(2,)]
