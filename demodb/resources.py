"""Finds the recipes, queries and migrations, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal

PACKAGE = Path(__file__).parent


def resource_folder(name: Literal["loaders", "migrations", "queries"]) -> Path:
    installed = PACKAGE / name
    return installed if installed.is_dir() else PACKAGE.parent / name
