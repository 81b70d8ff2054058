"""What `table` shows: finds each figure's stored rows, and fits those that are not yet there."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from demodb.catalogue.definitions import find_definition, shipped_definitions
from demodb.common.errors import DemodbError, in_words, listed, unknown
from demodb.common.glossary import SHARE
from demodb.engine.fitting import fit
from demodb.engine.kinds import KINDS
from demodb.engine.question import Question
from demodb.engine.registry import analysis_names, find_analysis
from demodb.engine.sampled_tables import lacks_columns
from demodb.report.documents import FORMATS, write_table
from demodb.report.documents.panels import TOTAL, Column, Group, Panel, panel_table
from demodb.report.documents.parts import PaperTable, worded
from demodb.report.documents.regressions import EFFECTS
from demodb.report.rows import at_round_months
from demodb.service.captions import Captions
from demodb.service.getting import as_stored, called_observed, current_rows, one_direct_figure
from demodb.service.model_tables import model_table
from demodb.store import results
from demodb.store.connecting import Connection, is_export
from demodb.store.provenance import read_provenance
from demodb.store.results import ALL, SMOOTH, SMOOTHED, dimensions_of, with_parents
from demodb.store.saving import check_target
from demodb.store.store import Store
from demodb.store.surveys import Survey, find_survey, read_surveys

MOST_COLUMNS = 30
# A mean of this counts the records, for a table of the sample alone.
EVERYONE = "true"
FINDING = "`demodb list indicators` and `demodb variables WORD` show what there is."
FIGURES = ("mean", "share", "ratio")
COUNTED = {
    **dict.fromkeys(("tfr", "asfr", "gfr", "adolescent_fertility"), "Woman-years"),
    **dict.fromkeys(("cumulated_fertility", "adult_mortality"), "Woman-years"),
    **dict.fromkeys(("pregnancy_related_mortality", "maternal_mortality"), "Woman-years"),
    **{"men_adult_mortality": "Man-years", "survival": "At risk"},
}
# Rows have these only where a fit was asked for them.
SPLITS = frozenset({"period", "cohort", "years_before"})
# By a panel's dimensions, its rows.
Found = dict[tuple[str, ...], pd.DataFrame]


@dataclass(frozen=True)
class Asked:
    """`panels` have the dimensions of each; one with none is the total alone."""

    store: Store
    surveys: Sequence[str]
    panels: Sequence[Sequence[str]]
    where: str | None
    options: Mapping[str, object]

    def fitted(self, analysis: str, **options: object) -> Found:
        found, tables = {}, dict[str, str]()
        for by in self.panels:
            question = Question.parse(
                find_analysis(analysis), by, self.where, {**self.options, **options}
            )
            with self.store.read() as connection:
                surveys = question.surveys(read_surveys(connection), self.surveys)
                question = question.settled(surveys)
                names = [survey.name for survey in surveys]
                runs = _runs_with(connection, question, names) if analysis == "indicators" else []
            runs = runs or [fit(self.store, question, names)[0]]
            with self.store.read() as connection:
                stored = [read_provenance(connection, run_id) for run_id in runs]
                each = [results.run_estimates(connection, run) for run in stored]
            for survey, own in (pair for run in stored for pair in run["details"].items()):
                if (first := tables.setdefault(survey, own.get("table"))) != own.get("table"):
                    raise DemodbError(
                        f"One panel would count {in_words(first)} and another "
                        f"{in_words(own['table'])}. Choose with --set table=, or make two tables."
                    )
            rows = results.stacked(each)
            found[tuple(question.by)] = rows[rows["survey"].isin(names)]
        return found

    def with_smoothed(self, indicator: str, found: Found) -> Found:
        """Beside fitted figures, any that were smoothed for the same surveys, groups and filter."""
        with self.store.read() as connection:
            query = "FROM runs WHERE analysis = ? LIMIT 1"
            if self.options or not connection.execute(query, [SMOOTH]).fetchall():
                return found
            stored = results.estimate_rows(connection, indicator)
        stored = stored[(stored["analysis"] == SMOOTH) & (stored["subset"] == (self.where or ""))]
        stored = stored[stored["model"] == SMOOTHED]
        found = dict(found)
        for by, rows in found.items():
            alike = stored["grouped_by"] == ",".join(sorted(by))
            if len(own := stored[alike & stored["survey"].isin(rows["survey"])]):
                found[by] = results.stacked([rows, results.tidy(own)])
        if not any("model" in rows for rows in found.values()):
            return found
        return {by: called_observed(rows) for by, rows in found.items()}

    def stored(self, indicator: str) -> Found:
        if self.options:
            raise DemodbError(
                f"--set cannot change {indicator}, which is not fitted here. Fit it first."
            )
        with self.store.read() as connection:
            found = {
                tuple(with_parents(by)): current_rows(connection, indicator, self.surveys, by, None)
                for by in (as_stored(connection, own) for own in self.panels)
            }
        for by, rows in found.items():
            for split in SPLITS.intersection(by):
                rows = rows[rows[split] != ALL]
            subsets = rows.get("subset", pd.Series("", rows.index)).fillna("")
            if (chosen := rows[subsets == (self.where or "")]).empty:
                known = listed(own or "no filter" for own in subsets.unique())
                raise DemodbError(
                    f"{indicator} is stored only with {known}. "
                    "Give the same --where, or fit it again."
                )
            found[by] = one_direct_figure(chosen)
        return found


def _runs_with(connection: Connection, question: Question, surveys: Sequence[str]) -> list[int]:
    """Fresh runs that between them have every figure asked for, newest first; or else none."""
    wanted = list(getattr(question.options, "only", ()))
    found = connection.execute(
        """SELECT max(run_id) FROM run_estimates JOIN runs USING (run_id)
        JOIN run_status USING (run_id)
        WHERE analysis = 'indicators' AND is_current AND stale IS NULL
            AND (runs.grouped_by, subset, basis) = ($1, $2, $3)
            AND ($1 = '' OR (all_options ->> 'tests') = 'true')
            AND list_contains($4, survey) AND list_contains($5, indicator)
        GROUP BY survey, indicator""",
        [
            ",".join(sorted(question.by)),
            question.where or "",
            question.options.basis(),
            surveys,
            wanted,
        ],
    ).fetchall()
    whole = len(found) == len(surveys) * len(wanted)
    return sorted({run_id for (run_id,) in found}, reverse=True) if whole else []


def paper_table(
    asked: Asked,
    indicators: Sequence[str],
    runs: Sequence[int],
    intervals: bool,
    title: str | None,
    path: Path | None,
) -> PaperTable:
    """Nothing is stored unless the table can be made."""
    if path:
        check_target(path, FORMATS)
    with asked.store.batch():
        if runs or EFFECTS.keys() & indicators:
            if len(indicators) != 1 or indicators[0] not in EFFECTS:
                raise DemodbError(
                    f"For a table of regressions, name just one of {listed(EFFECTS)}."
                )
            if asked.where or asked.options or any(asked.panels):
                raise DemodbError(
                    "A table of regressions shows them as they were fitted. Give --by, --where "
                    "and --set to `demodb fit regression`, and choose among its runs with --run."
                )
            with asked.store.read() as connection:
                table = model_table(connection, indicators[0], asked.surveys, runs, title)
        else:
            table = _indicator_table(asked, indicators, intervals, title)
        if path:
            write_table(table, path)
    return table


def _indicator_table(
    asked: Asked, indicators: Sequence[str], intervals: bool, title: str | None
) -> PaperTable:
    with asked.store.read() as connection:
        known = read_surveys(connection)
        surveys = [find_survey(name, known) for name in asked.surveys] or list(known.values())
        with_records = [survey for survey in surveys if KINDS.keys() & survey.sources.keys()]
        can_fit = (
            with_records and not is_export(connection) and len(with_records) >= len(asked.surveys)
        )
        own = surveys[0].definitions if surveys else {}
        splits = {name for by in asked.panels for name in by} & SPLITS
        can_fit = can_fit and not any(_is_unknown(name, with_records) for name in splits)
        catalogued = [n for n in indicators if can_fit and find_definition(n, own)]
        stored = connection.execute(
            """SELECT indicator FROM run_estimates UNION SELECT indicator FROM tabulation_cells"""
        ).fetchall()
    found: dict[str, Found] = {}
    if catalogued:
        fitted = asked.fitted("indicators", only=catalogued, tests=True)
        found = {name: asked.with_smoothed(name, fitted) for name in catalogued}
    for name in (name for name in indicators or [EVERYONE] if name not in found):
        is_stored = (name,) in stored or not can_fit
        if not is_stored and _is_unknown(name, with_records):
            for analysis in (a for a in analysis_names() if name in find_analysis(a).indicators):
                raise DemodbError(f"{name} is not stored. Run `demodb fit {analysis}` first.")
            known_names = [*shipped_definitions(), *own, *(n for (n,) in stored)]
            raise unknown("indicator or variable", name, known_names, FINDING)
        found[name] = asked.stored(name) if is_stored else asked.fitted("mean", of=[name])
    with asked.store.read() as connection:
        return _laid_out(Captions(connection), found, indicators, asked.where, intervals, title)


def _is_unknown(name: str, surveys: Sequence[Survey]) -> bool:
    is_name = name.replace("_", "").isalnum() and not name.isdigit() and name != EVERYONE
    return is_name and all(lacks_columns(survey, None, {name.lower()}) for survey in surveys)


def _laid_out(
    captions: Captions,
    found: Mapping[str, Found],
    indicators: Sequence[str],
    where: str | None,
    intervals: bool,
    title: str | None,
) -> PaperTable:
    columns = [
        c for name in indicators or [EVERYONE] for c in _columns(captions, name, found[name])
    ]
    if len(columns) > MOST_COLUMNS:
        raise DemodbError(
            f"That makes {len(columns)} columns of figures, over the limit of {MOST_COLUMNS}. Name "
            "fewer indicators or surveys, or put the dimension that makes them in --by."
        )
    used = pd.DataFrame([row for column in columns for row in column.rows.values()])
    surveys = list(used["survey"].unique())
    panels = [
        Panel(
            " and ".join(captions.variable(n, surveys) for n in by),
            by,
            captions.codes(by[-1], surveys),
        )
        for by in next(iter(found.values()))
        if by
    ]
    analyses = dict(zip(used["indicator"], used["analysis"], strict=True))
    labels = (captions.indicator(n, surveys, analyses.get(n, "")) for n in indicators)
    subject = listed(dict.fromkeys(labels), 3)
    if not indicators:
        columns, subject, intervals = list(map(_as_distribution, columns)), "The sample", False
    by = panels[0].title.lower() if len(panels) == 1 else "background characteristics"
    usual = f"{subject}{f', by {by}' * bool(panels)}, {listed(surveys)}"
    source = [*captions.remarks(used), captions.source(used, where)]
    return panel_table(
        columns, panels, captions.title(title or usual, used), intervals, captions.flags, source
    )


def _columns(captions: Captions, name: str, found: Found) -> list[Column]:
    """One for each survey, and each label of the indicator's own dimensions."""
    rows: dict[tuple[Any, ...], dict[Group, Any]] = {}
    tests: dict[str, dict[tuple[str, ...], float]] = {}
    for by, every in found.items():
        every = every.assign(
            **{n: ALL for n in ("variable", "across", "comparison", *by) if n not in every}
        )
        of_mean = (every["analysis"] == "mean") & every["indicator"].isin(FIGURES)
        own = every[(of_mean | (every["indicator"] == name)) & (every["comparison"] == ALL)]
        if name == "survival" and len(own):
            own = pd.concat(at_round_months(curves) for _, curves in own.groupby("run_id"))
        further = _further_dimensions(own, by)
        for row in own.to_dict("records"):
            labels = tuple(row[dimension] for dimension in by)
            key = (
                row["survey"],
                *(
                    f"month {row[n]}" if n == "month" else str(row[n])
                    for n in further
                    if row[n] not in (ALL, "") and pd.notna(row[n])
                ),
            )
            rows.setdefault(key, {}).setdefault(
                TOTAL if set(labels) <= {ALL} else (by, labels), row
            )
        tested = (every["indicator"] == "p_value") & (every["comparison"] == ALL)
        for row in every[tested & (every["variable"] == name)].to_dict("records"):
            tests.setdefault(row["survey"], {}).setdefault(by, row["value"])
    several, columns = len({key[0] for key in rows}) > 1, []
    for (survey, *others), own_rows in rows.items():
        first = next(iter(own_rows.values()))
        unit, population = captions.unit(first["analysis"], first["indicator"])
        label = ": ".join([captions.indicator(name, [survey], first["analysis"]), *others])
        label += f", {survey}" * several
        counted = COUNTED.get(name, "Number")
        columns.append(Column(label, unit, population, own_rows, tests.get(survey, {}), counted))
    return columns


def _further_dimensions(rows: pd.DataFrame, by: Sequence[str]) -> list[str]:
    """Those that make columns. A fit's analysis and options do only where nothing else does."""
    names = [name for name in dimensions_of(rows) if name not in by and (rows[name] != ALL).any()]
    unsaid = {"model", "event"} | ({"variable"} if (rows["analysis"] == "mean").all() else set())
    unsaid -= {"model"} if SMOOTHED in set(rows.get("model", ())) else set()
    names = [name for name in names if name not in unsaid or rows[name].nunique() > 1]
    for name in (name for name in ("analysis", "options") if name in rows):
        repeated = rows.duplicated(["survey", *by, *names]).any()
        names += [name] * bool(repeated and rows[name].nunique() > 1)
    return names


def _as_distribution(column: Column) -> Column:
    """Within each panel, since one that is of a subsample has its own weight."""
    wholes: Counter[tuple[str, ...]] = Counter()
    for (panel, _), row in column.rows.items():
        wholes[panel] += row["weighted_denominator"]
    rows = {
        group: {**row, "value": row["weighted_denominator"] / wholes[group[0]], "flag": None}
        for group, row in column.rows.items()
    }
    return Column(column.label.replace(worded(EVERYONE), "Distribution", 1), SHARE, "", rows, {})
