"""Identifies the code that computes an analysis, and the libraries under it."""

import ast
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from demodb.analyses.framework.registry import module_name
from demodb.hashing import hash_value
from demodb.resources import PACKAGE

COMPUTING = ("demodb.analyses.", "demodb.methods.", "demodb.survey.", "demodb.months")
LIBRARIES = ("demodb", "duckdb", "numpy", "scipy", "pandas", "pyarrow")


@cache
def code_hash(analysis: str) -> str:
    """Of its module and all that it imports, less comments and docstrings."""
    logic: dict[str, str] = {}
    waiting = [module_name(analysis)]
    while waiting:
        module = waiting.pop()
        if module not in logic and module.startswith(COMPUTING) and (path := _source_of(module)):
            logic[module], imported = _parse(path)
            waiting += imported
    return hash_value(logic)


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {n: metadata.version(n) for n in LIBRARIES}


def _source_of(module: str) -> Path | None:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _parse(path: Path) -> tuple[str, list[str]]:
    tree = ast.parse(path.read_text("utf-8"))
    imported = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            imported += [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[bool(ast.get_docstring(node)) :]
    return ast.unparse(tree), imported
