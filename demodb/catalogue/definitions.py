"""The form of an indicator, and the reading of a user's file of them."""

import json
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from demodb.catalogue import entries
from demodb.catalogue.entries import TERMS, Entry
from demodb.common.errors import DemodbError
from demodb.common.glossary import SHARE, Indicator
from demodb.common.text import decode
from demodb.common.validation import validated

Round = Literal["any", "NFHS-1", "NFHS-2", "NFHS-3", "NFHS-4", "NFHS-5"]
# SQL; alternatives, of which the first that a survey can give is used; or either, by round.
Sql = str | list[str] | dict[Round, str | list[str]]
OWN_TOPIC = "own"


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Term(Section):
    """A part of a rule that several indicators share."""

    sql: Sql
    words: str = ""
    unconfirmed: bool = False


class Definition(Section):
    """`docs/methods/indicators.md` explains each key."""

    label: str
    definition: str = ""
    topic: str
    unit: str = SHARE
    signed: bool = False
    better: Literal["higher", "lower"] | None = None
    records: str
    population: Sql = "true"
    whom: str = ""
    numerator: Sql | None = None
    denominator: Sql | None = None
    scale: float = Field(1, gt=0)
    weight: Sql | None = None
    median_under: int | None = Field(None, ge=1, le=200)
    shift: float = 0
    rate: Literal["tfr", "asfr_15_19", "nnmr", "pnnmr", "imr", "cmr", "u5mr"] | None = None
    months: int = Field(36, ge=12, le=420)
    never_married: float | None = None
    of_children: bool = False
    unconfirmed: bool = False
    fact_sheet: int | None = None
    wordings: list[str] = []
    rare: bool = False
    rows: list[int] = []
    terms: dict[str, Term] = {}

    @model_validator(mode="after")
    def _one_kind_of_figure(self) -> Self:
        if bool(self.rate) == bool(self.numerator):
            raise ValueError("give a `numerator`, which is SQL for a condition or a number")
        if self.rate and self.model_fields_set & {"population", "denominator", "weight", "scale"}:
            raise ValueError("a `rate` takes only `months`: choose its women with --where")
        if self.median_under and self.denominator:
            raise ValueError("a median has no `denominator`")
        if self.unit == SHARE and (self.median_under or self.rate or self.scale != 1):
            raise ValueError('it is not a share, so give it a `unit`, such as "per 1,000"')
        return self

    @property
    def is_share(self) -> bool:
        """Of records, in which a blank counts as no."""
        return self.unit == SHARE and not self.denominator

    @property
    def entry(self) -> Entry:
        return {TERMS: {}} | self.model_dump(exclude_unset=True)

    @property
    def meaning(self) -> Indicator:
        entry = self.entry
        return Indicator(entries.sentence(entry), self.unit, entries.whom(entry), self.signed)


@cache
def shipped_definitions() -> dict[str, Definition]:
    """Those that have a rule."""
    shipped = entries.shipped_entries().items()
    return {name: Definition(**entry) for name, entry in shipped if "records" in entry}


def find_definition(name: str, stored: Mapping[str, str]) -> Definition | None:
    """`stored` has the user's own as JSON. They come first, whatever a later release adds."""
    if name in stored:
        return Definition(**json.loads(stored[name]))
    return shipped_definitions().get(name) if entries.is_shipped(name) else None


def read_definitions(path: Path) -> dict[str, Definition]:
    try:
        written = tomllib.loads(decode(path.read_bytes()))
    except (tomllib.TOMLDecodeError, OSError, RecursionError) as error:
        raise DemodbError(f"{path}: it cannot be read as TOML: {error}. Correct it.") from error
    own_terms = written.pop(TERMS, {})
    if not written or not isinstance(own_terms, dict):
        raise DemodbError(f"{path}: it defines no indicator. Start each with its [name].")
    for name, term in own_terms.items():
        validated(Term, term, f"{path}: [{TERMS}.{name}]:")
    terms = entries.shipped_terms() | {name.lower(): term for name, term in own_terms.items()}
    try:
        uses = {name: terms.keys() & entries.names_in(term) for name, term in terms.items()}
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        name = error.args[1][0]
        raise DemodbError(f"{path}: the term {name} uses itself. Give it another name.") from error
    return {name: _definition(path, name, entry, terms) for name, entry in written.items()}


def _definition(path: Path, name: str, given: object, terms: Mapping[str, Entry]) -> Definition:
    if not isinstance(given, dict):
        raise DemodbError(f"{path}: {name} is outside any indicator. Put a [name] above it.")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise DemodbError(f"{path}: name [{name}] in lower-case letters, digits and _.")
    entry = {"label": name.replace("_", " ").capitalize(), "topic": OWN_TOPIC, **given}
    validated(Definition, entry, f"{path}: [{name}]:")
    return Definition(**entries.with_terms(entry, terms))
