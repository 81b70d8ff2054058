"""A plan: the files to load and the analyses to fit, in TOML."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from demodb.common.errors import DemodbError
from demodb.common.names import panels_of
from demodb.common.text import decode
from demodb.common.validation import validated

Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class SourceEntry(Entry):
    path: str = Field(min_length=1)
    # Patterns of names that `path` should pass over.
    exclude: Names = []
    survey: str | None = None
    loader: str | None = None
    keep: Names = []


class FitEntry(Entry):
    analysis: str
    # None for every survey that suits; empty for the analysis's own inputs.
    surveys: Names | None = None
    by: Names = []
    each: Names = []
    where: str | None = None
    options: dict[str, Any] = {}


class Entries(Entry):
    source: list[dict[str, Any]] = []
    fit: list[dict[str, Any]] = []


@dataclass(frozen=True)
class Plan:
    path: Path
    text: str
    sources: list[SourceEntry]
    fits: list[FitEntry]

    @property
    def folder(self) -> Path:
        return self.path.parent


def read_plan(path: Path) -> Plan:
    if not path.is_file():
        raise DemodbError(f"{path}: there is no such plan. Check the name and the folder.")
    try:
        text = decode(path.read_bytes())
        fields = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, OSError, RecursionError) as error:
        raise DemodbError(f"{path}: it cannot be read as TOML: {error}.") from error
    entries = validated(Entries, fields, f"{path}: entries start with [[source]] or [[fit]].")
    if not entries.source and not entries.fit:
        raise DemodbError(f"{path}: it has no [[source]] and no [[fit]]. Add at least one.")
    sources = [
        validated(SourceEntry, entry, f"{path}: [[source]] number {number}:")
        for number, entry in enumerate(entries.source, 1)
    ]
    fits = [
        validated(FitEntry, entry, f"{path}: [[fit]] number {number}:")
        for number, entry in enumerate(entries.fit, 1)
    ]
    fits = [fit.model_copy(update={"by": by}) for fit in fits for by in panels_of(fit.by, fit.each)]
    return Plan(path.parent.resolve() / path.name, text, sources, fits)
