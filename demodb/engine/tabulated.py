"""Reads one survey's published figures, group by group, under the user's --by and --where."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol, TypeVar

import numpy as np

from demodb.common.errors import DemodbError, listed, unknown
from demodb.engine.columns import label_order
from demodb.engine.flags import COMMON_FLAGS
from demodb.engine.options import SurveyOptions
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.store.results import ALL, COMMON_DIMENSIONS
from demodb.store.sql_text import identifier, literal
from demodb.store.surveys import Survey
from demodb.store.tabulations import CELLS, TABULATION_FLAGS
from demodb.store.user_sql import Expression, check_definitions, check_expression, explained

TABLE, VIEW = CELLS, "preferred_tabulations"
COLUMNS = [name for name in COMMON_DIMENSIONS if name != "model"]
# An analysis that reads tabulations declares these, since its results inherit them.
INHERITED_FLAGS = {f: meaning for f, meaning in TABULATION_FLAGS.items() if f not in COMMON_FLAGS}


class Labelled(Protocol):
    @property
    def dimensions(self) -> Mapping[str, str]: ...


GroupT = TypeVar("GroupT", bound=Labelled)


class SourceOptions(SurveyOptions):
    source: Literal["auto", "records", "tabulations"] = "auto"
    """Which data to read. `records` uses the survey's microdata, and `tabulations` uses its loaded
    tables. `auto` uses the microdata if they have the variables needed, and otherwise the
    tables."""

    def reads_records(self, records_lack: str | None) -> bool:
        return self.source == "records" or (self.source == "auto" and records_lack is None)

    def unsuited(self, survey: Survey, records_lack: str | None, tables_lack: str) -> str | None:
        """`tables_lack` is what the tabulations should hold, or empty if they do."""
        in_tables = f"it has no tabulations of {tables_lack}" if tables_lack else None
        if self.source != "auto":
            return records_lack if self.source == "records" else in_tables
        if records_lack is None or in_tables is None:
            return None
        return in_tables if "women" not in survey.sources else f"{records_lack}, and {in_tables}"


@dataclass(frozen=True)
class Figure:
    value: float = np.nan
    flags: tuple[str, ...] = ()
    n: int | None = None
    se: float | None = None


@dataclass(frozen=True)
class TabulatedGroup:
    """One area and subgroup. `figures` are keyed by indicator, then by the labels asked for."""

    dimensions: Mapping[str, str]
    place: str | None
    borders: object
    figures: dict[tuple[str, ...], Figure] = field(default_factory=dict)

    def __getitem__(self, key: tuple[str, ...]) -> Figure:
        return self.figures.get(key, Figure())


def flags_of(figures: Iterable[Figure]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(flag for figure in figures for flag in figure.flags))


def read_tabulated(
    request: Request[Any], survey: Survey, indicators: Sequence[str], own: Sequence[str] = ()
) -> list[TabulatedGroup]:
    """Every group that meets --where, totals first. The dimensions `own` lie within a group."""
    request.results.record(survey.name, read_from="tabulations")
    if request.options.model_dump(exclude_defaults=True).keys() & set(SurveyOptions.model_fields):
        request.results.note(
            f"{survey.name} is read from tabulations, to which the options for a sample's design "
            "do not apply."
        )
    connection = request.connection
    names = ", ".join(map(literal, indicators))
    cells = f"{VIEW} WHERE survey = {literal(survey.name)} AND indicator IN ({names})"
    keys = connection.execute(f"SELECT DISTINCT unnest(map_keys(dimensions)) FROM {cells}")
    further = sorted(key for (key,) in keys.fetchall())
    dimensions = [*COLUMNS, *further]
    columns = [f"coalesce(dimensions[{literal(k)}], 'all') AS {identifier(k)}" for k in further]
    measures = "indicator, value, flag, n, se, place, borders"
    query = f"SELECT {', '.join([measures, *COLUMNS, *columns])} FROM {cells}"
    if request.where:
        query = with_condition(query, label_condition(request.where, dimensions, own))
        check_definitions(connection, request.where, "--where")
    with explained("--where"):
        found = connection.execute(query).fetchall()

    groups: dict[tuple[str, ...], TabulatedGroup] = {}
    outer = [name for name in dimensions if name not in own]
    for indicator, value, flag, n, se, place, borders, *texts in found:
        labels = dict(zip(dimensions, texts, strict=True))
        key = tuple(labels[name] for name in outer)
        if key not in groups:
            named = {name: labels[name] for name in outer if labels[name] != ALL}
            groups[key] = TabulatedGroup(named, place, borders)
        flags = tuple(flag.split("; ")) if flag else ()
        figure = Figure(np.nan if value is None else value, flags, n, se)
        groups[key].figures[indicator, *(labels.get(name, ALL) for name in own)] = figure
    return [groups[key] for key in sorted(groups, key=_order)]


def grouped_as_asked(
    request: Request[Any], survey: Survey, groups: Sequence[GroupT], always: Set[str] = frozenset()
) -> list[GroupT]:
    """With no --by, every group; else the total and the groups of exactly those dimensions.

    Published groups are never added up or averaged into others.
    """
    if not request.by:
        return list(groups)
    present = {name for group in groups for name in group.dimensions}
    asked = set(request.by) - ({"region"} - present if "district" in request.by else set())
    free = {*always, *(check_expression(request.where, "--where").columns if request.where else ())}
    free |= {"region"} if "district" in free else set()
    wanted = [group for group in groups if asked <= set(group.dimensions) <= asked | free]
    if groups and not wanted:
        request.results.note(
            f"{survey.name} is not tabulated by {','.join(request.by)}, only by "
            f"{breakdowns(groups)}. Use one of those for --by, or load its records."
        )
        return []
    return [
        g for g in groups if set(g.dimensions) <= free or asked <= set(g.dimensions) <= asked | free
    ]


def breakdowns(groups: Iterable[Labelled]) -> str:
    return listed(map(repr, sorted({",".join(group.dimensions) or "total" for group in groups})))


def refuse_if_empty(results: Results) -> None:
    """Where no survey gave anything, the notes that say why become the error."""
    if not results.added and results.notes:
        raise DemodbError(f"{results.analysis.name} has nothing to fit. {' '.join(results.notes)}")


def label_condition(where: str, dimensions: Sequence[str], own: Sequence[str]) -> Expression:
    condition = check_expression(where, "--where")
    for name in sorted(condition.columns):
        if name in own:
            raise DemodbError(
                f"--where cannot choose by {name} here, since the method needs all of its rows. "
                "Choose among the results instead."
            )
        if name not in dimensions and name in condition.sure_columns:
            cause = unknown("dimension of these tabulations", name, set(dimensions) - set(own))
            raise DemodbError(f"--where: {cause}")
    return replace(condition, columns=condition.columns & set(dimensions))


def with_condition(query: str, condition: Expression) -> str:
    """A total stays only if asked for by name: "region <> 'Goa'" must not keep all India."""
    query = f"FROM ({query}) WHERE {condition.sql}"
    for name in map(identifier, sorted(condition.columns)):
        query = f"""
            SELECT * EXCLUDE (_label) REPLACE (_label AS {name}) FROM (
                SELECT * REPLACE ('(any other)' AS {name}), {name} AS _label FROM ({query})
            ) AS _renamed WHERE _renamed._label <> 'all' OR {condition.sql} IS NOT TRUE"""
    return query


def _order(labels: Sequence[str]) -> list[tuple[int, float, str]]:
    return [(-1, 0, "") if label == ALL else label_order(label) for label in labels]
