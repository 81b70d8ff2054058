"""Where a survey's figures of an indicator by area come from: a stored run, or its tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import Field

from demodb.catalogue.definitions import find_definition
from demodb.common.errors import DemodbError, listed, nearest
from demodb.common.glossary import STANDARD, is_standard
from demodb.common.months import century_month
from demodb.common.names import column_names
from demodb.engine.definition import Drawn, Needed
from demodb.engine.indicator_plans import plan
from demodb.engine.kinds import KINDS
from demodb.engine.options import Options, Several
from demodb.engine.request import Request
from demodb.store.connecting import Connection, records
from demodb.store.provenance import read_provenance
from demodb.store.surveys import Survey, find_survey, read_surveys
from demodb.store.tabulations import CELLS, PLACES
from demodb.store.user_sql import check_expression

YEAR = re.compile(r"(19|20)\d\d")
LEVELS = (["region", "district"], ["region"])
# `mean` names its rows by what they are, and the variable in a dimension.
NAMED = """(lower(indicator) = lower($name)
    OR indicator IN ('mean', 'share', 'ratio') AND lower(dimensions['variable']) = lower($name))"""
RUNS = f"""
    WITH found AS (
        SELECT run_id, survey, grouped_by, indicator,
            list_distinct(flatten(list(DISTINCT map_keys(dimensions)))) AS dimensions
        FROM run_estimates
        WHERE survey = $survey AND {NAMED} AND contains(grouped_by, 'region') AND se NOTNULL
        GROUP BY ALL)
    SELECT found.*, current_runs.analysis, current_runs.subset, estimator, stale,
        coalesce(basis, runs.options) AS basis
    FROM found JOIN current_runs USING (run_id, survey) JOIN runs USING (run_id)
    LEFT JOIN stale_runs USING (run_id)
    WHERE runs.analysis NOT IN ('smooth', 'change') ORDER BY run_id DESC"""
PUBLISHED = f"""
    SELECT indicator, bool_or(district <> 'all') AS districts,
        bool_or(district = 'all' AND region <> 'all') AS regions,
        list(DISTINCT coalesce(dimensions['year'], dimensions['period'], '')) AS periods,
        list_distinct(flatten(list(DISTINCT map_keys(dimensions)))) AS dimensions
    FROM {CELLS} WHERE survey = $survey AND lower($name) IN (lower(indicator), lower(wording))
        AND value NOTNULL
    GROUP BY indicator ORDER BY indicator <> $name, indicator LIMIT 1"""


class AreaOptions(Options):
    indicator: str
    """The indicator to analyse. It can be one that you have estimated by area, one from a loaded
    table, or a variable from a run of `mean`. A standard indicator is estimated first if necessary,
    provided that the survey's records are loaded."""
    source: Literal["auto", "records", "tabulations"] = "auto"
    """Which data to read. `records` uses estimates from the survey's microdata, and `tabulations`
    uses its loaded tables. `auto` prefers the microdata."""
    run: Several[int] = ()
    """The IDs of the stored runs to read, if more than one run has the indicator."""
    weights: str | None = None
    """The indicator that gives each area's size, such as population, for averaging over areas. If
    several surveys have it, write SURVEY:NAME."""
    cases: float | None = Field(None, gt=0)
    """The number of cases in the indicator's denominator per woman interviewed. It is used to
    approximate standard errors for a fact sheet. By default, NFHS indicators use a typical
    value."""
    deff: float | None = Field(None, gt=0)
    """The design effect to assume for published shares that have no standard errors. By default,
    demodb approximates one."""


@dataclass(frozen=True)
class Source:
    """`run` is empty for a table. `where` is what is left of the filter, to choose among rows."""

    survey: Survey
    indicator: str
    by: Sequence[str]
    where: str | None = None
    run: int | None = None
    # The name that was asked for, which for a mean is its variable.
    name: str = ""
    # What must be fitted before it can be read, or before it is fresh.
    needed: Needed | None = None
    # In a table of several years: the dimension, and the label of this one.
    period: tuple[str, str] | None = None

    @property
    def level(self) -> str:
        return _level(self.by)


def find_sources(request: Request[Any], as_rounds: bool = False) -> list[Source]:
    """Unless --by names it, at the finest level that was fitted, or else that there is.

    `as_rounds` needs two, and takes each year of a table as one. A survey with none gets a note.
    """
    options: AreaOptions = request.options
    finders = [_Finder(request.connection, s, options.indicator) for s in request.surveys]
    levels = [[*level, *request.by] for level in LEVELS]
    fitted = [by for by in levels if any(f.was_fitted(by, options.run) for f in finders)]

    def at(by: Sequence[str]) -> list[Source]:
        found = ((f, f.source(by, request.where, options.source, options.run)) for f in finders)
        return [s for f, own in found if own for s in (f.years(own) if as_rounds else [own])]

    sources: list[Source] = []
    for by in [request.by] if "region" in request.by else [*fitted, *levels]:
        if len(sources := max(sources, at(by), key=len)) > as_rounds:
            break
    if unread := set(options.run) - {source.run for source in sources}:
        raise DemodbError(
            f"Run {min(unread)} is no current fit of {options.indicator} by area, on these surveys "
            "and with this --by and --where. See `demodb list runs`."
        )
    having = {source.survey.name for source in sources}
    lacking = [
        finder.lack(sources[0].by if sources else request.by)
        for finder, survey in zip(finders, request.surveys, strict=True)
        if survey.name not in having
    ]
    if as_rounds and len(sources) == 1:
        lacking.append(f"A change takes two rounds, and only {min(having)} has it. Load another.")
    if len(sources) <= as_rounds:
        raise DemodbError(" ".join(lacking[-3:]))
    for lack in lacking:
        request.results.note(lack)
    return sources


def companion(connection: Connection, name: str, source: Source, option: str) -> Source:
    """A predictor or a weight for the same areas: from the same survey, or else from any table."""
    surveys = list(read_surveys(connection).values())
    by, (given, _, rest) = [level for level in PLACES if level in source.by], name.partition(":")
    if rest and given.lower() in (survey.name.lower() for survey in surveys):
        name, surveys = rest, [find_survey(given, {survey.name: survey for survey in surveys})]
    own = surveys[0] if len(surveys) == 1 else source.survey
    finder = _Finder(connection, own, name)
    if found := finder.source(by, None, "auto", ()):
        return found
    others = [
        _Finder(connection, s, name).published(by, None) for s in surveys if CELLS in s.sources
    ]
    if len(tables := [table for table in others if table]) > 1:
        raise DemodbError(
            f"{option}: {listed(table.survey.name for table in tables)} all have {name}. Choose "
            f"one, as in {option}={tables[-1].survey.name}:{name}."
        )
    if not tables:
        raise DemodbError(f"{option}: {finder.lack(by)}")
    return tables[0]


def drawn_on(
    sources: Sequence[Source], companions: Sequence[Source], boundaries: Sequence[str] = ()
) -> Drawn:
    every = [*sources, *companions]
    return Drawn(
        [source.survey.name for source in sources],
        [source.run for source in every if source.run],
        [*boundaries, *(source.survey.name for source in every)],
        [source.needed for source in every if source.needed],
    )


def without_areas(survey: Survey, _: AreaOptions) -> str | None:
    return None if {CELLS, *KINDS} & survey.sources.keys() else "it has no records or tables"


class _Finder:
    def __init__(self, connection: Connection, survey: Survey, name: str) -> None:
        self._connection, self._survey, self._name = connection, survey, name
        asked = {"survey": survey.name, "name": name}
        has_records = KINDS.keys() & survey.sources.keys()
        self._runs = records(connection, RUNS, **asked) if has_records else []
        self._tables = records(connection, PUBLISHED, **asked) if CELLS in survey.sources else []

    def source(
        self, by: Sequence[str], where: str | None, kind: str, runs: Sequence[int]
    ) -> Source | None:
        fitted = None
        if kind != "tabulations":
            fitted = self._stored(by, where, runs) or self._unfitted(by, where)
        return fitted or (None if kind == "records" else self.published(by, where))

    def years(self, source: Source) -> list[Source]:
        """One for each year that its table has, if it has several."""
        table = self._tables[0] if self._tables and not (source.run or source.needed) else {}
        dated = sorted(
            (int(y[0]), own) for own in table.get("periods", ()) if (y := YEAR.search(own))
        )
        if len(dated) < 2:
            return [source]
        name = "year" if "year" in table["dimensions"] else "period"
        by = [own for own in source.by if own != name]
        return [
            replace(
                source,
                survey=replace(source.survey, first_interview=century_month(year)),
                by=by,
                period=(name, label),
            )
            for year, label in dated
        ]

    def was_fitted(self, by: Sequence[str], named: Sequence[int]) -> bool:
        return any(not named or run["run_id"] in named for run in self._by(by))

    def published(self, by: Sequence[str], where: str | None) -> Source | None:
        for table in self._tables:
            if table[f"{_level(by)}s"] and {*by} <= {*PLACES, *table["dimensions"]}:
                return Source(self._survey, table["indicator"], by, where, name=self._name)
        return None

    def lack(self, by: Sequence[str]) -> str:
        survey, name = self._survey, self._name
        asked = [own for own in by if own != "region" or "district" not in by]
        asked = asked if "region" in by else ["region or district", *asked]
        lack = f"{survey.name} has no {name} by {','.join(asked)}"
        if subsets := {run["subset"] for run in self._runs} - {""}:
            return f'{lack} with this filter: it is stored with --where "{min(subsets)}".'
        known = self._connection.execute(
            f"""SELECT DISTINCT indicator FROM run_estimates WHERE survey = $1
            UNION SELECT DISTINCT indicator FROM {CELLS} WHERE survey = $1""",
            [survey.name],
        ).fetchall()
        if (guess := nearest(name, [own for (own,) in known])) and guess != name:
            return f"{lack}. Did you mean '{guess}'?"
        return f"{lack}. Fit it with that --by, or load a table that has it."

    def _by(self, by: Sequence[str]) -> list[dict[str, Any]]:
        return [run for run in self._runs if set(column_names(run["grouped_by"])) == set(by)]

    def _stored(self, by: Sequence[str], where: str | None, named: Sequence[int]) -> Source | None:
        runs = self._by(by)
        runs = [run for run in runs if run["subset"] == (where or "")] or [
            run
            for run in runs
            if not run["subset"] and filter_columns(where) <= {*run["dimensions"]}
        ]
        chosen = [run for run in runs if run["run_id"] in named]
        if not chosen and self._unfitted(by, where):
            # An analysis's options, or a paper's own sense of the name, must be asked for.
            runs = [
                r for r in runs if not r["basis"] and is_standard(r["analysis"], r["indicator"])
            ]
        elif len(runs := chosen or [run for run in runs if not run["basis"]] or runs) > 1:
            choices = (f"{r['run_id']} ({r['analysis']} {r['basis']}".strip() + ")" for r in runs)
            raise DemodbError(
                f"Several runs have {self._name} for {self._survey.name}: {listed(choices)}. "
                f"Choose one, as in --set run={runs[0]['run_id']}."
            )
        if not runs:
            return None
        run = min(runs, key=lambda own: bool(own["stale"]))
        left = None if run["subset"] else where
        source = Source(self._survey, run["indicator"], by, left, run["run_id"], self._name)
        if not run["stale"] or run["estimator"] or chosen:
            return source
        old = read_provenance(self._connection, run["run_id"])
        again = Needed(old["analysis"], old["surveys"], by, old["subset"], old["all_options"])
        return replace(source, needed=again)

    def _unfitted(self, by: Sequence[str], where: str | None) -> Source | None:
        """If the catalogue can give it from the records."""
        survey, name = self._survey, self._name.lower()
        definition = find_definition(name, survey.definitions)
        if not definition or not any(survey.has(table, _level(by)) for table in KINDS):
            return None
        if plan(survey, {name: definition}, survey.definitions.keys(), set()).lacking:
            return None
        subset = None if filter_columns(where) <= {*by} else where
        needed = Needed(STANDARD, [survey.name], by, subset, {"only": [name]})
        return Source(survey, name, by, name=name, needed=needed)


def _level(by: Sequence[str]) -> str:
    return "district" if "district" in by else "region"


def filter_columns(where: str | None) -> frozenset[str]:
    return check_expression(where, "--where").columns if where else frozenset()
