"""Identifies the code of a loader or an analysis, by reading it and never by importing it."""

import hashlib
import os
import platform
from functools import cache
from pathlib import Path

from demodb.catalogue.entries import vocabulary
from demodb.common.glossary import GLOSSARY, SHARE, Reason, glossary, read_toml
from demodb.common.hashing import hash_value
from demodb.common.resources import PACKAGE, resource_folder
from demodb.store.logic import logic_hash

# All else that an analysis or a loader imports counts. These keep the file, and touch no value.
KEEPING = (
    *("platforms", "common.scratch", "store.store", "store.damage", "store.staleness"),
    *("store.code_hash", "store.migration", "store.models.runs", "store.models.service"),
    # What it fetches is the loader's work, whose hash each source has.
    "engine.fetching",
)
LIBRARIES = ("demodb", "duckdb", "numpy", "scipy", "pandas", "pyarrow")


@cache
def code_hash(analysis: str) -> str:
    """Of its package, the code that runs and stores it, and all that those import."""
    name = analysis.replace("-", "_")
    logic: list[object] = [_hash([f"analyses.{name}", f"papers.{name}", "engine.fitting"])]
    for module in (PACKAGE / part / name / "__init__.py" for part in ("analyses", "papers")):
        if module.with_name(GLOSSARY).is_file():
            # Of its glossary, only what shapes an interval or explains an empty value counts.
            own = glossary(module)
            logic.append({n: (i.unit == SHARE, i.signed) for n, i in own["indicators"].items()})
            logic.append({n: isinstance(meaning, Reason) for n, meaning in own["flags"].items()})
    return hash_value(logic)


@cache
def loader_hash(kind: str) -> str:
    """The same for one kind of recipe, with the shipped recipes of that kind."""
    code = _hash(["ingest.loading", f"ingest.kinds.{kind.replace('-', '_')}"])
    files = sorted(resource_folder("loaders").glob("*.toml"))
    shipped = {file.stem: read_toml(file) for file in files}

    def kind_of(name: str) -> str:
        return str(shipped[name].get("kind") or kind_of(shipped[name]["extends"]))

    names = [name for name in shipped if kind_of(name) == kind]
    for name in names:
        survey = shipped[name].get("survey")
        lender = survey.get("same_as") if isinstance(survey, dict) else None
        names += [n for n in (shipped[name].get("extends"), lender) if n and n not in names]
    recipes = {name: shipped[name] | {"description": ""} for name in sorted(names)}
    return hash_value([code, recipes, vocabulary() if kind == "table" else None])


@cache
def folder_stamp(folder: Path = PACKAGE) -> str:
    """Of every byte under a folder. It takes milliseconds, where `code_hash` must parse."""
    digest = hashlib.sha256()
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        for name in sorted(name for name in names if not name.startswith(".")):
            with open(f"{parent}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                digest.update(name.encode() + file.read())
    return digest.hexdigest()


def recipes_stamp() -> str:
    """In a checkout they lie outside the package."""
    return folder_stamp(resource_folder("loaders")) + folder_stamp(resource_folder("indicators"))


@cache
def versions() -> dict[str, str]:
    from importlib import metadata

    return {"python": platform.python_version()} | {n: metadata.version(n) for n in LIBRARIES}


def _hash(roots: list[str]) -> str:
    return logic_hash(PACKAGE, [f"demodb.{r}" for r in roots], [f"demodb.{k}" for k in KEEPING])
