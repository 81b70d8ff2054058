"""Recipes: TOML files that say how one layout of source becomes demodb's tables."""

import json
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from demodb.common.errors import DemodbError, unknown
from demodb.common.resources import resource_folder
from demodb.common.text import decode
from demodb.common.validation import validated
from demodb.ingest.kinds import find_kind
from demodb.ingest.recipe_model import Recipe


@cache
def shipped_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource_folder("loaders").glob("*.toml"))}


def read_recipe(name_or_path: str | Path) -> Recipe:
    """A shipped recipe by its name, or a user's by its path."""
    name = str(name_or_path)
    return _shipped(name) if name in shipped_recipes() else _read(_locate(name, Path()))


def stored_recipe(text: str) -> Recipe:
    """As a source keeps it."""
    fields = json.loads(text)
    recipe: Recipe = find_kind(fields["kind"]).recipe(**fields)
    return recipe


@cache
def _shipped(name: str) -> Recipe:
    return _read(shipped_recipes()[name])


def _read(path: Path) -> Recipe:
    fields = {**_merged(path, ()), "name": path.stem}
    if not isinstance(fields.get("kind"), str):
        raise DemodbError(f'{path}: it needs a `kind`, such as "women", or an `extends`.')
    model: type[Recipe] = find_kind(fields["kind"]).recipe
    return validated(model, fields, f"{path}:")


def _locate(name: str, folder: Path) -> Path:
    if name in shipped_recipes():
        return shipped_recipes()[name]
    path = folder / Path(name).expanduser()
    if not path.is_file():
        raise unknown("loader", name, shipped_recipes(), "Or give the path of a .toml recipe.")
    return path


@lru_cache(maxsize=64)
def _parsed(content: bytes) -> dict[str, Any]:
    """Many recipes extend one. The result is shared, so it is never changed."""
    return tomllib.loads(decode(content))


def _merged(path: Path, extending: tuple[Path, ...]) -> dict[str, Any]:
    """A recipe over the one that it extends: a section's entries replace those of the same name."""
    if path.resolve() in extending:
        raise DemodbError(f"{path}: it extends itself. Change its `extends`.")
    try:
        own = dict(_parsed(path.read_bytes()))
    except (tomllib.TOMLDecodeError, OSError) as error:
        raise DemodbError(f"{path}: it cannot be read as TOML: {error}.") from error
    if "extends" not in own:
        return own
    parent = _locate(str(own.pop("extends")), path.parent)
    merged = _merged(parent, (*extending, path.resolve()))
    for key, value in own.items():
        both_sections = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both_sections else value
    return merged
