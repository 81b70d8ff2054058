"""What an analysis declares about itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, Literal, NamedTuple, TypeVar

from demodb.catalogue.definitions import Definition
from demodb.common.glossary import Indicator
from demodb.engine.options import Options
from demodb.store.surveys import Survey

OptionsT = TypeVar("OptionsT", bound=Options)


# Any analysis has these, if it is asked to compare.
DIFFERENCES = {
    "difference": Indicator(
        "The estimate for the first group or survey minus the estimate for the second.",
        "as the indicator",
        "the groups compared",
        signed=True,
    ),
    "p_value": Indicator(
        "The two-sided p-value for the hypothesis of no difference.", "p", "the groups compared"
    ),
}


@dataclass(frozen=True)
class OwnCode:
    """The text of a user's estimator. If a file named it: the modules beside that, then itself."""

    text: str
    files: Sequence[Path] = ()


class Chosen(NamedTuple):
    definitions: Mapping[str, Definition]
    # The user's own, among them or beside them in a file.
    own: Mapping[str, Definition]


class Needed(NamedTuple):
    """A fit whose results another reads."""

    analysis: str
    surveys: Sequence[str]
    by: Sequence[str]
    where: str | None
    options: Mapping[str, object]


class Drawn(NamedTuple):
    """What a fit reads beyond its surveys' own tables, and what must be fitted before it."""

    # Those of its surveys that have what it reads, to which it keeps if none was named.
    suited: Sequence[str] = ()
    runs: Sequence[int] = ()
    surveys: Sequence[str] = ()
    needed: Sequence[Needed] = ()


@dataclass(frozen=True)
class Analysis(Generic[OptionsT]):
    name: str
    summary: str
    options: type[OptionsT]
    indicators: Mapping[str, Indicator]
    # It is given a `Request` and its `Results`, which are built on this module.
    run: Callable[..., None]
    # Why a survey will not do, or None if it will.
    unsuited: Callable[[Survey, OptionsT], str | None]
    # The tables and views that it reads, for provenance.
    tables: Sequence[str]
    views: Sequence[str] = ()
    # Those beyond the common flags.
    flags: Mapping[str, str] = field(default_factory=dict)
    # If only some of its indicators rest on birth histories, those.
    of_births: Sequence[str] | None = None
    # Dimensions that its rows have anyway, so that --by passes over them.
    dimensions: Sequence[str] = ()
    # If it compares two groups, and each survey with the last, unasked: for these indicators.
    compares: Sequence[str] | None = None
    # With no --survey: the only one that suits, all that suit, or none (it has its own inputs).
    default_surveys: Literal["only", "all", "none"] = "only"
    # Whether it can go on where only some of the surveys that were named suit it.
    partly: bool = False
    code: OwnCode | None = None
    # The SQL of its options, whose names may be variables of a file or indicators.
    expressions: Callable[[OptionsT], Iterable[str]] = lambda _: ()
    # If its indicators are the catalogue's: those asked for, given the user's own as stored.
    chooses: Callable[[OptionsT, Mapping[str, str]], Chosen] | None = None
    # A user's own among them, as JSON, once they have been chosen.
    own_definitions: Mapping[str, str] = field(default_factory=dict)
    # If it reads other runs or surveys: which, given a `Request`.
    draws_on: Callable[..., Drawn] | None = None
