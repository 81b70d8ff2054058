"""Edits to a copy of the package: those to logic make runs stale, and those to words do not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from demodb.store import code_hash, logic
from tests.package_copy import copy_package
from tests.small_rounds import THIRD, plain

FERTILITY, AMENORRHOEA = "demodb/analyses/fertility/options.py", "demodb/papers/amenorrhoea"
RATES = "demodb/engine/glossaries/fertility_rates.toml"
GLOSSARY = "demodb/analyses/fertility/glossary.toml"
KINDS = ("women", "children", "census", "table")
BASELINE = ("demodb/store/surveys.py", "(self.first_interview))", "(self.first_interview) - 1)")
# With nothing to replace, the new text is appended.
REWORDINGS = [
    ("demodb/store/surveys.py", "January of the year", "The first month of the year"),
    ("demodb/store/doubts.py", "# The shares of", "# The parts of"),
    ("demodb/engine/flags.py", "based on few cases", "based on not many cases"),
    ("demodb/engine/flags.py", "There are no observations", "There are no records"),
    ("demodb/engine/options.py", "a stratum with only one cluster", "a lone cluster"),
    ("demodb/engine/question.py", "found no records to use", "has no records to use"),
    (RATES, "could not observe", "did not see"),
    (GLOSSARY, "five times the sum of the rates", "the rates, summed"),
    (GLOSSARY, "all women aged 15-49 in the", "women in the"),
    (GLOSSARY, "as in DHS reports.", "as DHS has them."),
    (GLOSSARY, '"per 1,000"', '"births per 1,000 women"'),
    (FERTILITY, "The length of the reference period, in months.", "months"),
    (FERTILITY, "must add up to at most", "may not pass"),
    (f"{AMENORRHOEA}/glossary.toml", "deliveries of the last 36 months", "recent deliveries"),
    ("demodb/store/models/base.py", "urban or rural.", "town or village"),
    ("demodb/ingest/histories.py", "They count as alive.", "They are taken to be alive."),
    ("indicators/nutrition.toml", "", "# A remark.\n"),
    ("loaders/dhs-women.toml", "A DHS or", "Any DHS or"),
]
ELSEWHERE = [
    *(f"{AMENORRHOEA}/{name}.py" for name in ("layout", "printed/__init__")),
    *(f"demodb/store/{name}.py" for name in ("publishing", "locks", "pending", "store")),
    "demodb/platforms/posix.py",
]


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Edits a copy of the package, which is what is hashed from then on."""
    copy = tmp_path / "release"
    copy_package(copy)

    def replace(file, old, new):
        text = (copy / file).read_text("utf-8")
        assert old in text
        (copy / file).write_text(text.replace(old, new, 1) if old else text + new, "utf-8")
        monkeypatch.setattr(code_hash, "PACKAGE", copy / "demodb")
        monkeypatch.setattr(code_hash, "resource_folder", lambda name: copy / name)

    yield replace
    logic._module.cache_clear()


def changed_by(edit, edits, names):
    """Those of some analyses and kinds of recipe whose hashes the edits change."""
    hashers = {n: code_hash.loader_hash if n in KINDS else code_hash.code_hash for n in names}
    before = {name: hasher(name) for name, hasher in hashers.items()}
    for one in edits:
        edit(*one)
    return {name for name, hasher in hashers.items() if hasher.__wrapped__(name) != before[name]}


def test_words_displays_and_publishing_change_no_hash(edit):
    edits = [*REWORDINGS, *((file, "", "LIMIT = 1\n") for file in ELSEWHERE)]
    assert not changed_by(edit, edits, ["fertility", "amenorrhoea", "unwanted-fertility", *KINDS])


@pytest.mark.parametrize(
    ("name", "file", "old", "new"),
    [
        ("fertility", "demodb/store/doubts.py", "1 / 100", "1 / 10"),
        ("fertility", "demodb/store/doubts.py", "AND flag IS NOT NULL", "AND flag IS NULL"),
        ("fertility", "demodb/store/results.py", 'ALL = "all"', 'ALL = "all of them"'),
        (
            "fertility",
            "demodb/engine/question.py",
            "if survey.simulated",
            "if not survey.simulated",
        ),
        ("fertility", "demodb/engine/columns.py", '"no more"', '"no others"'),
        ("fertility", "demodb/engine/flags.py", '"no_data": Reason(', '"no_data": str('),
        ("fertility", RATES, "[flags]", "[reasons]"),
        ("fertility", GLOSSARY, '"births per woman"', '"share"'),
        ("fertility", GLOSSARY, "tfr = {", "tfr = { signed = true,"),
        ("bmi-clusters", "demodb/ingest/tables/plain.py", "", "LIMIT = 1\n"),
        ("bmi-clusters", "demodb/store/tabulations.py", '"negative":', '"minus":'),
        ("brass", "demodb/methods/brass/trussell-coefficients.csv", "1", "2"),
        ("women", "demodb/store/models/base.py", "float: Double", "float: String"),
        ("table", "demodb/ingest/tables/layouts/dhs_api.py", "", "LIMIT = 1\n"),
    ],
)
def test_logic_changes_the_hash_wherever_it_lies(edit, name, file, old, new):
    assert changed_by(edit, [(file, old, new)], [name])


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("demodb/ingest/histories.py", "= 10 * 12", "= 9 * 12", {"women", "children"}),
        ("loaders/dhs-women.toml", '"NFHS-3"', '"NFHS-III"', {"women", "children"}),
        ("loaders/acs-persons.toml", '"pwgtp#"', '"pwgt#"', {"census"}),
    ],
)
def test_a_loader_changes_with_its_own_logic_only(edit, file, old, new, changed):
    assert changed_by(edit, [(file, old, new)], KINDS[:3]) == changed


def test_new_words_reach_the_tables_and_only_new_logic_makes_a_run_stale(fitted, edit):
    def in_the_copy(call):
        script = f"import demodb; db = demodb.open({str(fitted.path)!r}); print({call})"
        environment = os.environ | {"PYTHONPATH": str(Path("release").absolute())}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, env=environment, text=True).strip()

    for rewording in REWORDINGS:
        edit(*rewording)
    assert in_the_copy(f"db.fit('fertility', {THIRD!r}).is_new") == "False"
    assert plain(fitted, "SELECT DISTINCT stale FROM estimates") == [(None,)]
    assert plain(fitted, "FROM flags WHERE meaning LIKE '%not many cases%'")
    assert plain(
        fitted,
        "SELECT contains(definition, 'the rates, summed'), population FROM indicators "
        "WHERE indicator = 'tfr'",
    ) == [(True, "women in the reference period")]
    edit(*BASELINE)
    marks = in_the_copy("db.sql('SELECT DISTINCT stale FROM estimates')['stale'].tolist()")
    assert marks == "['the code of fertility has changed']"
