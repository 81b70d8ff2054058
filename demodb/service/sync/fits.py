"""Turns one [[fit]] into runs, and fits those that are missing or stale."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from demodb.common.errors import DemodbError, listed
from demodb.common.names import column_names
from demodb.engine.definition import Analysis
from demodb.engine.fitting import (
    choose_surveys,
    compute,
    fit,
    grouping,
    located,
    new_meanings,
    run_inputs,
    save_rewording,
)
from demodb.engine.options import Options, as_typed
from demodb.engine.registry import asked_for, find_analysis
from demodb.service.sync.plan import FitEntry
from demodb.service.sync.steps import Step, failure
from demodb.store.models import Base
from demodb.store.runs import RunOutputs, find_equal_run, newest_run
from demodb.store.store import Store
from demodb.store.surveys import Survey, read_surveys

Ahead = dict[str, Future[RunOutputs]]
# More would add to the memory that a sync needs, and mostly wait for the interpreter.
AT_ONCE = 2


@contextmanager
def computing_ahead(store: Store, entries: Sequence[FitEntry], folder: Path) -> Iterator[Ahead]:
    """Computes the fits that are due side by side, since one alone leaves the cores part idle.

    They are still stored one by one, in the plan's order. Any error is left for that turn.
    """
    due = {}
    for entry in entries:
        # SQL with a bracket may read the results of an earlier fit.
        if "(" not in f"{entry.where} {entry.options}":
            with suppress(DemodbError), store.read() as connection:
                analysis = find_analysis(entry.analysis)
                options = analysis.options.parse(entry.options)
                by, where = grouping(analysis, column_names(entry.by)), entry.where or None
                for batch in _batches(store, analysis, options, entry)[0]:
                    inputs = run_inputs(connection, analysis, batch, by, where, options, folder)
                    if not find_equal_run(connection, inputs):
                        due[inputs.fingerprint] = (
                            analysis,
                            batch,
                            by,
                            where,
                            located(options, folder),
                        )
    with ExitStack() as stack:
        cursors = {key: stack.enter_context(store.cursor()) for key in due if len(due) > 1}
        pool = ThreadPoolExecutor(AT_ONCE)
        stack.callback(pool.shutdown, cancel_futures=True)

        def alone(key: str) -> RunOutputs:
            with cursors[key] as cursor:
                return compute(cursor, *due[key])

        yield {key: pool.submit(alone, key) for key in cursors}


def fit_steps(
    store: Store,
    entry: FitEntry,
    entry_hash: str,
    state: str,
    folder: Path,
    dry_run: bool,
    ahead: Ahead,
) -> Iterator[Step]:
    whole = Step("fit", _describe(entry, entry.surveys or []), entry_hash, state)
    try:
        analysis = asked_for(entry.analysis, folder)
        options = analysis.options.parse(entry.options)
        batches, why_none = _batches(store, analysis, options, entry)
    except Exception as error:
        yield failure(whole, error)
        return
    if not batches:
        yield replace(whole, status="skipped", message=why_none)
    for batch in batches:
        names = [survey.name for survey in batch]
        step = replace(whole, item=_describe(entry, names))
        try:
            step = _standing(store, step, analysis, options, entry, batch, folder)
            if step.status == "due" and not dry_run:
                by = column_names(entry.by)
                run_id, _ = fit(
                    store, analysis, names, by, entry.where, entry.options, folder, ahead
                )
                step = replace(step, status="fitted", run_id=run_id)
            elif not dry_run:
                with store.read() as connection:
                    reworded = any(new_meanings(connection, analysis))
                if reworded:
                    save_rewording(store, analysis)
        except Exception as error:
            step = failure(step, error)
        yield step


def _batches(
    store: Store, analysis: Analysis[Any], options: Options, entry: FitEntry
) -> tuple[list[list[Survey]], str]:
    """Each survey gets a run of its own, unless the analysis sets them side by side."""
    surveys: dict[str, Survey] = {}
    if store.exists:
        with store.read() as connection:
            surveys = read_surveys(connection)
    if entry.surveys is not None:
        return [choose_surveys(surveys, analysis, options, entry.surveys)], ""
    by = grouping(analysis, column_names(entry.by))
    reasons = {
        name: analysis.unsuited(survey, options) or _uncollected(survey, analysis, by)
        for name, survey in surveys.items()
    }
    suited = [surveys[name] for name, reason in reasons.items() if reason is None]
    causes = listed((f"{name}: {reason}" for name, reason in reasons.items()), 3)
    why_none = f"No loaded survey suits it ({causes or 'there is none'})."
    if analysis.default_surveys == "all" and suited:
        return [suited], why_none
    return [[survey] for survey in suited], why_none


def _uncollected(survey: Survey, analysis: Analysis[Any], by: Sequence[str]) -> str | None:
    """A round without districts does not suit a fit by district. A mistyped name still fails."""
    described = [table for table in analysis.tables if survey.variables.get(table)]
    for name in by:
        tables = [table for table in described if name in Base.metadata.tables[table].columns]
        if tables and not any(survey.has(table, name) for table in tables):
            return f"it has no {name}"
    return None


def _standing(
    store: Store,
    step: Step,
    analysis: Analysis[Any],
    options: Options,
    entry: FitEntry,
    surveys: Sequence[Survey],
    folder: Path,
) -> Step:
    """The step as unchanged if a fresh run answers it, or else as due, with the reason."""
    by, where = grouping(analysis, column_names(entry.by)), (entry.where or "").strip()
    if not store.exists:
        return step
    with store.read() as connection:
        inputs = run_inputs(connection, analysis, surveys, by, where, options, folder)
        run = newest_run(connection, inputs)
    if run is None:
        return step
    # Fitting again cannot mend a run whose file is out of date.
    if (
        run.stale and run.fingerprint != inputs.fingerprint
    ) or run.input_files != inputs.input_files:
        reason = run.stale or "it read other files"
        return replace(step, message=f"Run {run.run_id} was stale: {reason}.")
    return replace(step, status="unchanged", run_id=run.run_id)


def _describe(entry: FitEntry, surveys: Sequence[str]) -> str:
    settings = " ".join(f"{key}={as_typed(value)}" for key, value in entry.options.items())
    parts = {
        "on": ", ".join(surveys),
        "by": ",".join(entry.by),
        "where": entry.where,
        "with": settings,
    }
    return " ".join([entry.analysis, *(f"{word} {text}" for word, text in parts.items() if text)])
