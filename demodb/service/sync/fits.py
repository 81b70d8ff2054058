"""Turns one [[fit]] into runs, and fits those that are missing or stale."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from demodb.common.errors import DemodbError, listed
from demodb.common.interrupts import raise_if_interrupted
from demodb.common.names import column_names
from demodb.engine.definition import Analysis
from demodb.engine.fitting import Ahead, fit, new_meanings, save_rewording
from demodb.engine.options import as_typed
from demodb.engine.question import Question
from demodb.engine.registry import asked_for, find_analysis
from demodb.service.sync.plan import FitEntry
from demodb.service.sync.steps import Step, failure
from demodb.store.connecting import Connection
from demodb.store.models import columns_of
from demodb.store.runs import RunOutputs, find_equal_run, newest_run
from demodb.store.store import Store
from demodb.store.surveys import Survey, read_surveys

# More would add to the memory that a sync needs, and mostly wait for the interpreter.
AT_ONCE = 2


@contextmanager
def computing_ahead(store: Store, entries: Sequence[FitEntry], folder: Path) -> Iterator[Ahead]:
    """Computes the fits that are due side by side, since one alone leaves the cores part idle.

    They are still stored one by one, in the plan's order. Any error is left for that turn.
    """

    def alone(question: Question, cursor: Connection, batch: Sequence[Survey]) -> RunOutputs:
        with cursor:
            return question.compute(cursor, batch)

    with ExitStack() as cursors, ThreadPoolExecutor(AT_ONCE) as pool:
        try:
            yield {
                key: pool.submit(alone, question, cursors.enter_context(store.cursor()), batch)
                for entry in entries
                for key, question, batch in _due(store, entry, folder)
            }
        finally:
            # After Ctrl-C, only those that have begun are waited for.
            pool.shutdown(cancel_futures=True)


def _due(store: Store, entry: FitEntry, folder: Path) -> list[tuple[str, Question, list[Survey]]]:
    """The fingerprint, question and surveys of each run that the entry lacks."""
    due: list[tuple[str, Question, list[Survey]]] = []
    # SQL with a bracket may read the results of an earlier fit.
    if "(" in f"{entry.where} {entry.options}":
        return due
    try:
        with store.read() as connection:
            question = _question(find_analysis(entry.analysis), entry, folder)
            for batch in _batches(store, question, entry)[0]:
                if not find_equal_run(connection, inputs := question.inputs(connection, batch)):
                    due.append((inputs.fingerprint, question, batch))
    except Exception as error:
        raise_if_interrupted(error)
    return due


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
        question = _question(analysis := asked_for(entry.analysis, folder), entry, folder)
        batches, why_none = _batches(store, question, entry)
    except Exception as error:
        yield failure(whole, error)
        return
    if not batches:
        yield replace(whole, status="skipped", message=why_none)
    for batch in batches:
        raise_if_interrupted()
        names = [survey.name for survey in batch]
        step = replace(whole, item=_describe(entry, names))
        try:
            step = _standing(store, step, question, batch)
            if step.status == "due" and not dry_run:
                step = replace(step, status="fitted", run_id=fit(store, question, names, ahead)[0])
            elif not dry_run:
                with store.read() as connection:
                    reworded = any(new_meanings(connection, analysis))
                if reworded:
                    save_rewording(store, analysis)
        except Exception as error:
            step = failure(step, error)
        yield step


def _question(analysis: Analysis[Any], entry: FitEntry, folder: Path) -> Question:
    return Question.parse(analysis, column_names(entry.by), entry.where, entry.options, folder)


def _batches(store: Store, question: Question, entry: FitEntry) -> tuple[list[list[Survey]], str]:
    """Each survey gets a run of its own, unless the analysis sets them side by side."""
    surveys: dict[str, Survey] = {}
    if store.exists:
        with store.read() as connection:
            surveys = read_surveys(connection)
    if entry.surveys is not None:
        return [question.surveys(surveys, entry.surveys)], ""
    analysis, options, by = question.analysis, question.options, question.by
    reasons = {
        name: analysis.unsuited(survey, options) or _uncollected(survey, analysis, by)
        for name, survey in surveys.items()
    }
    suited = [surveys[name] for name, reason in reasons.items() if reason is None]
    causes = listed((f"{name}: {reason}" for name, reason in reasons.items()), 3)
    why_none = f"No loaded survey suits it ({causes or 'there is none'})."
    if analysis.draws_on and suited:
        try:
            with store.read() as connection:
                names = question.draws_on(connection, suited).suited
        except DemodbError as error:
            return [], str(error)
        suited = [survey for survey in suited if survey.name in names]
    if question.takes_all and suited:
        return [suited], why_none
    return [[survey] for survey in suited], why_none


def _uncollected(survey: Survey, analysis: Analysis[Any], by: Sequence[str]) -> str | None:
    """A round without districts does not suit a fit by district. A mistyped name still fails."""
    described = [table for table in analysis.tables if survey.variables.get(table)]
    for name in by:
        tables = [table for table in described if name in columns_of(table)]
        if tables and not any(survey.has(table, name) for table in tables):
            return f"it has no {name}"
    return None


def _standing(store: Store, step: Step, question: Question, surveys: Sequence[Survey]) -> Step:
    """The step as unchanged if a fresh run answers it, or else as due, with the reason."""
    if not store.exists:
        return step
    with store.read() as connection:
        inputs = question.inputs(connection, surveys)
        run = newest_run(connection, inputs)
    if run is None:
        return step
    # Fitting again cannot mend a run whose file is out of date.
    mendable = run.stale and run.fingerprint != inputs.fingerprint
    if mendable or run.input_files != inputs.input_files:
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
