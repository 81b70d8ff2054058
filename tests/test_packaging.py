"""The layout of the code, and the wheel that is built from it."""

import ast
import subprocess
import sys
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from demodb.common.resources import analysis_folders

ROOT = Path(__file__).parents[1]
# Each may import only those before it. `__init__` is the package's own.
ORDER = [
    *("survey", "methods", "platforms", "common", "catalogue", "store", "places", "ingest"),
    *(
        "engine",
        "report",
        "analyses",
        "papers",
        "service",
        "run",
        "estimators",
        "database",
        "simulation",
        "__init__",
        "cli",
    ),
    "__main__",
]


@pytest.fixture(scope="module")
def imports():
    """The modules of demodb that each one imports, within functions and for types too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "demodb").rglob("*.py")
    }
    found = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {name if name in paths else node.module for name in names}
    return {module: imported & paths.keys() for module, imported in found.items()}


def arrows(imports):
    return [(module, other) for module in sorted(imports) for other in sorted(imports[module])]


def rank(module):
    return ORDER.index(f"{module}.__init__".split(".")[1])


def test_imports_point_one_way(imports):
    assert {rank(module) for module in imports} == set(range(len(ORDER)))
    assert [
        (module, other) for module, other in arrows(imports) if rank(other) > rank(module)
    ] == []


def test_no_analysis_imports_another(imports):
    folders = {name: ".".join(name.split(".")[:3]) for name in imports}
    analyses = {f"demodb.{path.parent.name}.{path.name}" for path in analysis_folders().values()}
    assert [
        (module, other)
        for module, other in arrows(imports)
        if folders[module] in analyses and folders[other] in analyses - {folders[module]}
    ] == []


def test_modules_import_in_no_circle(imports):
    TopologicalSorter(imports).prepare()


def test_the_wheel_runs_away_from_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
        names = archive.namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"demodb"}
    data = [p for p in (ROOT / "demodb").rglob("*.*") if p.is_file() and p.suffix != ".pyc"]
    assert {path.relative_to(ROOT).as_posix() for path in data} <= set(names)
    script = """if True:
        import sys; sys.path.insert(0, "site")
        import demodb, demodb.common.resources
        from demodb.simulation.writing import write_simulation
        from pathlib import Path
        db = demodb.open()
        db.load(write_simulation(Path("rounds"), 1, 1000)[0])
        db.fit("fertility")
        db.report("report.html")
        print(demodb.common.resources.resource_folder("queries").resolve())"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == str(tmp_path / "site/demodb/queries"), done.stderr
