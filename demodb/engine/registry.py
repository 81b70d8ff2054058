"""Finds analyses: in the folders of `analyses` and `papers`, and in a file that the user names."""

import re
import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from demodb.common.errors import DemodbError, listed, unknown
from demodb.common.resources import analysis_folders, analysis_module
from demodb.engine.definition import Analysis, OwnCode
from demodb.engine.estimators import Estimator, failure

FILE = re.compile(r"(.+\.py)(?::([\w-]+))?", re.IGNORECASE)


def analysis_names() -> list[str]:
    return list(analysis_folders())


def find_analysis(name: str) -> Analysis[Any]:
    """One of demodb's own. A name from a database goes only here, so that it can run no code."""
    if not (module := analysis_module(_spelt(name))):
        raise unknown("analysis", name, analysis_names())
    analysis: Analysis[Any] = module.ANALYSIS
    return analysis


def all_analyses() -> list[Analysis[Any]]:
    return [find_analysis(name) for name in analysis_names()]


def asked_for(given: object, folder: Path = Path()) -> Analysis[Any]:
    """What a user or a plan names: an analysis, FILE.py, FILE.py:NAME or an estimator itself."""
    if isinstance(given, Estimator):
        analysis = given.analysis()
    elif not isinstance(given, str | Path):
        raise DemodbError("To fit a function, put @demodb.estimator(sums=...) above it.")
    elif file := FILE.fullmatch(str(given)):
        analysis = _from_file((folder / Path(file[1]).expanduser()).resolve(), file[2])
    else:
        return find_analysis(str(given))
    if _spelt(analysis.name) in analysis_names():
        raise DemodbError(f"{analysis.name} is one of demodb's analyses. Give yours another name.")
    return analysis


def _from_file(path: Path, name: str | None) -> Analysis[Any]:
    if not path.is_file():
        raise DemodbError(f"{path}: there is no such file. Check the name and the folder.")
    try:
        text = decode_source(path.read_bytes())
        with _beside(path.parent) as imported:
            defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise DemodbError(f"{path} failed{failure(error, str(path))} Correct it.") from error
    found = {own.name: own for own in defined.values() if isinstance(own, Estimator | Analysis)}
    if not found:
        raise DemodbError(f"{path} has no estimator. Put @demodb.estimator(sums=...) above one.")
    if name not in found and (name or len(found) > 1):
        raise DemodbError(f"{path} has {listed(found)}. Name one, as in {path.name}:{min(found)}.")
    chosen, code = found[name or min(found)], OwnCode(text, [*sorted(imported), path])
    return chosen.analysis(code) if isinstance(chosen, Estimator) else replace(chosen, code=code)


@contextmanager
def _beside(folder: Path) -> Iterator[list[Path]]:
    """Lets a file import the modules beside it, lists them, and keeps no copy to hide an edit."""
    imported: list[Path] = []
    known, unwritten = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    try:
        yield imported
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = unwritten
        for name in sys.modules.keys() - known:
            top = folder / name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            if file == top.with_suffix(".py") or file.is_relative_to(top):
                del sys.modules[name]
                imported.append(file)


def _spelt(name: str) -> str:
    return name.lower().replace("_", "-")
