"""The manual's examples run as typed after `demodb demo`, and its reference is current."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from demodb import Database
from demodb.cli import app
from demodb.engine.registry import analysis_names
from demodb.papers.printed import paper_names
from docs.generate import FOLDER, pages
from tests.package_copy import copy_package

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "console")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[2:] for line in lines if line.startswith("$ demodb ")]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text().lower(), re.M)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


def save_files(page):
    """Those that the page tells its reader to save."""
    pattern = r"Save this [\w ]*as `([\w.]+)`:\n\n```\w+\n(.*?)^```"
    for name, text in re.findall(pattern, page.read_text(), re.S | re.M):
        Path(name).write_text(text)


def with_examples(find):
    return pytest.mark.parametrize("page", [p for p in PAGES if find(p)], ids=lambda p: p.stem)


def test_the_demo_covers_every_paper_and_its_advice_works(demo_folder, after_demo, cli):
    assert len(paper_names()) == 14
    assert set(paper_names()) <= set(after_demo.list("runs").analysis)
    assert (demo_folder / "demodb-demo.html").stat().st_size > 10**6
    printed = (demo_folder / "printed.txt").read_text()
    advice = [
        shlex.split(line)[1:] for line in printed.splitlines() if line.startswith("  demodb ")
    ]
    assert len(advice) > 3
    assert [cli(*command).code for command in advice if command[0] != "load"] == [0] * (
        len(advice) - 1
    )
    repeated = after_demo.sql("""select analysis, indicator from estimate_history
        group by run_id, survey, analysis, indicator, region, district, residence, education,
            wealth, sex, cohort, age, model, dimensions having count(*) > 1""")
    assert repeated.empty


@with_examples(commands)
def test_commands_run(page, after_demo, cli):
    save_files(page)
    for command in commands(page):
        outcome = cli(*command)
        assert outcome.code == 0, (command, outcome.err)


@with_examples(lambda page: blocks(page, "sql"))
def test_queries_find_rows(page, after_demo):
    for query in blocks(page, "sql"):
        assert len(after_demo.sql(query)) or page.stem != "sql", query


def test_the_python_example_runs(after_demo):
    names = {}
    exec("".join(blocks(ROOT / "docs/results.md", "python")), names)
    assert "gompertz" in set(names["run"].estimates.model)


def test_the_example_analysis_runs_from_a_file(simulated_db):
    save_files(ROOT / "docs/adding-an-analysis.md")
    share = simulated_db.fit("childless.py", "simulated-NFHS-1", youngest=20).estimates
    expected = simulated_db.sql("""select sum(weight) filter (children_born = 0) / sum(weight)
        from women where survey = 'simulated-NFHS-1' and age >= 20""")
    assert share.value.item() == pytest.approx(expected.iloc[0, 0])


def test_the_example_analysis_runs_once_moved_into_the_package(simulated_db):
    copy_package(Path())
    save_files(ROOT / "docs/adding-an-analysis.md")
    Path("demodb/analyses/childlessness").mkdir()
    Path("childless.py").rename("demodb/analyses/childlessness/__init__.py")
    command = ["-m", "demodb", "fit", "childlessness", "--survey", "simulated-NFHS-1"]
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(simulated_db.get("childless")) == 1


def test_the_reference_is_current():
    stored = {path.name: path.read_text() for path in FOLDER.iterdir()}
    assert stored == pages(), "Run `make docs`."


def test_every_analysis_has_a_page_and_every_link_a_target():
    assert {page.stem for page in (ROOT / "docs/methods").iterdir()} == set(analysis_names())
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            assert not anchor or anchor in anchors(linked), (page, target, anchor)


def test_every_command_but_two_is_a_method():
    commands = set(typer.main.get_command(app).commands)
    assert commands - set(dir(Database)) == {"demo", "simulate"}
