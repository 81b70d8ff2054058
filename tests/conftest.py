import gc
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

import demodb
from demodb.cli import main
from demodb.simulation.writing import write_simulation
from demodb.store.store import Store

SHARED = Path(__file__).parents[2] / "shared"


def pytest_collection_modifyitems(items):
    # The longest file goes first, so that no worker is left alone with it at the end.
    items.sort(key=lambda item: item.path.name != "test_docs.py")
    # Collecting garbage would otherwise walk every imported library, again and again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DEMODB_DB", raising=False)


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and reference values, which the repository does not hold."""
    if not (SHARED / "data").is_dir():
        reason = "needs the real files in ../shared"
        (pytest.fail if os.environ.get("DEMODB_REQUIRE_SHARED") else pytest.skip)(reason)
    return SHARED


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """`built_once(name, build)` gives a path that `build(path)` made, once for all workers."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root

    def once(name, build):
        with FileLock(root / f"{name}.building"):
            if not (root / name).exists():
                build(root / name)
        return root / name

    return once


@pytest.fixture
def copy_of(built_once, tmp_path):
    """`copy_of(name, fill)` gives this test its own copy of a database that `fill(db)` made.

    The copy is ./demodb.duckdb, so `cli` finds it too.
    """

    def copy(name, fill):
        def build(path):
            with demodb.open(path) as database:
                fill(database)
            Store(path).create()

        shutil.copy(built_once(f"{name}.duckdb", build), tmp_path / "demodb.duckdb")
        return demodb.open(tmp_path / "demodb.duckdb")

    return copy


@pytest.fixture
def db(copy_of):
    """An empty database."""
    return copy_of("empty", lambda database: None)


@pytest.fixture
def model_db(copy_of, shared):
    """The women's file of the DHS model survey, as ZZ-2015."""
    file = shared / "data/dhs-model/converted/ZZIR62DT.converted.zip"
    return copy_of("model", lambda database: database.load(file))


@pytest.fixture
def whole_model_db(copy_of, shared):
    """Its women, household members, men and HIV tests, from one load."""
    converted = ("converted/ZZIR62DT.converted.zip", "converted/ZZPR62DT.extended.zip")
    names = (*converted, "native/ZZMR61FL.DTA", "native/ZZAR61FL.DTA")
    files = [shared / "data/dhs-model" / name for name in names]
    return copy_of("model-with-men", lambda database: database.load(files))


@pytest.fixture
def nsfg_db(copy_of, shared):
    """NSFG-2002, NSFG-2011-2013 and NSFG-2013-2015, with their pregnancies."""
    files = sorted((shared / "data/nsfg").glob("20*.dat.gz"))
    return copy_of("nsfg", lambda d: d.load(f for f in files if "2017" not in f.name))


@pytest.fixture(scope="session")
def simulated_folder(built_once):
    return built_once("simulated", lambda path: write_simulation(path, seed=1, women=30_000))


@pytest.fixture
def simulated_db(copy_of, simulated_folder):
    """The women of simulated-NFHS-1, -2 and -3."""
    files = sorted(simulated_folder.glob("*IAIR*.DTA"))
    return copy_of("simulated", lambda database: database.load(files))


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        """Of a command that was given --format csv."""
        return pd.read_csv(StringIO(self.out))


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command in this process. Any exception but an exit fails the test."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["demodb", *map(str, arguments)])
        capsys.readouterr()
        code = 0
        try:
            main()
        except SystemExit as exit:
            code = exit.code or 0
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def demo_folder(built_once):
    def run_demo(folder):
        folder.mkdir()
        done = subprocess.run(
            [sys.executable, "-m", "demodb", "demo"], cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        (folder / "printed.txt").write_text(done.stdout)

    return built_once("demo", run_demo)


@pytest.fixture
def after_demo(demo_folder):
    return demodb.open(shutil.copy(demo_folder / "demodb.duckdb", "."))
