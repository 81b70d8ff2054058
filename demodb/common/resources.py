"""Finds the recipes, queries, migrations and analyses, in a wheel or in a checkout."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Literal

PACKAGE = Path(__file__).parents[1]


def resource_folder(name: Literal["indicators", "loaders", "migrations", "queries"]) -> Path:
    installed = PACKAGE / name
    return installed if installed.is_dir() else PACKAGE.parent / name


@cache
def analysis_folders() -> dict[str, Path]:
    """Each general tool and each paper, by the name that users type."""
    found = [*PACKAGE.glob("analyses/*/__init__.py"), *PACKAGE.glob("papers/*/__init__.py")]
    return dict(sorted((file.parent.name.replace("_", "-"), file.parent) for file in found))


def analysis_module(analysis: str, part: str = "") -> ModuleType | None:
    """An analysis's package, or its module `part`, such as its tables. None if there is none."""
    folder = analysis_folders().get(analysis)
    if folder is None or not ((folder / part).is_dir() or (folder / f"{part}.py").is_file()):
        return None
    return import_module(f"demodb.{folder.parent.name}.{folder.name}.{part}".rstrip("."))
