"""Runs an analysis and stores the run, unless an equal one is already there."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import pyarrow as pa

from demodb.common.names import column_names
from demodb.engine.definition import DIFFERENCES, Analysis, Drawn
from demodb.engine.fetching import with_variables
from demodb.engine.flags import COMMON_FLAGS
from demodb.engine.question import Question
from demodb.engine.registry import find_analysis
from demodb.engine.request import Merges
from demodb.store.connecting import Connection, refuse_export
from demodb.store.doubts import PART_OF_SURVEY
from demodb.store.runs import (
    Meanings,
    RunOutputs,
    find_equal_run,
    has_estimates,
    read_meanings,
    save_meanings,
    save_run,
)
from demodb.store.staleness import refresh_inputs
from demodb.store.store import Store
from demodb.store.surveys import read_surveys

# Runs that are being computed already, by their fingerprints.
Ahead = Mapping[str, Future[RunOutputs]]


def fit(
    store: Store, question: Question, survey_names: Sequence[str], ahead: Ahead | None = None
) -> tuple[int, pa.Table | None]:
    """The run's number, and its rows if it is new."""
    with store.batch():
        if question.analysis.default_surveys == "none" and not survey_names and not store.exists:
            store.create()
        drawn = _drawn(store, question, survey_names)
        survey_names = survey_names or drawn.suited
        for needed in drawn.needed:
            own = find_analysis(needed.analysis), needed.by, needed.where, needed.options
            fit(store, Question.parse(*own), needed.surveys)
        return with_variables(store, question, lambda: _fit(store, question, survey_names, ahead))


def _drawn(store: Store, question: Question, survey_names: Sequence[str]) -> Drawn:
    if not question.analysis.draws_on:
        return Drawn()
    with store.read() as connection:
        refuse_export(connection, store.path)
        surveys = question.surveys(read_surveys(connection), survey_names)
        return question.draws_on(connection, surveys)


def _fit(
    store: Store, question: Question, survey_names: Sequence[str], ahead: Ahead | None
) -> tuple[int, pa.Table | None]:
    with store.read() as connection:
        refuse_export(connection, store.path)
        surveys = question.surveys(read_surveys(connection), survey_names)
        analysis, inputs = question.settled(surveys).analysis, question.inputs(connection, surveys)
        if (run_id := (equal := find_equal_run(connection, inputs))) is None:
            begun = (ahead or {}).get(inputs.fingerprint)
            # One that failed beside another, for lack of memory perhaps, is tried alone.
            if begun and not begun.exception():
                outputs = begun.result()
            else:
                with store.opening_early():
                    outputs = question.compute(connection, surveys)
        elif analysis.code:
            # A user's function may call others, whose edits its own text does not show.
            outputs = question.compute(connection, surveys)
            run_id = run_id if has_estimates(connection, run_id, outputs.estimates) else None
        if run_id is not None and not any(new_meanings(connection, analysis)):
            return run_id, None
    if run_id is not None:
        save_rewording(store, analysis)
        return run_id, None
    with store.write() as writer:
        # Another process may have loaded or fitted meanwhile.
        connection = writer.connection
        if question.inputs(connection, surveys) != inputs:
            surveys = question.surveys(read_surveys(connection), survey_names)
            inputs = question.inputs(connection, surveys)
            outputs = question.compute(connection, surveys)
        if (run_id := find_equal_run(connection, inputs)) and run_id != equal:
            return run_id, None
        raised = "; ".join(outputs.estimates["flag"].unique().drop_null().to_pylist())
        used = [*raised.split("; "), *outputs.estimates["indicator"].unique().to_pylist()]
        analysis = replace(analysis, indicators=outputs.indicators, flags=outputs.flags)
        meanings = new_meanings(connection, analysis, used)
        save_meanings(connection, analysis.name, meanings)
        run_id = save_run(writer, inputs, outputs)
        if meanings.definitions:
            refresh_inputs(connection)
        return run_id, outputs.estimates


def new_meanings(
    connection: Connection, analysis: Analysis[Any], used: Iterable[str] = ()
) -> Meanings:
    """Those that the database lacks, or has in other words. No run depends on them."""
    stored = read_meanings(connection, analysis.name)
    # Parts of a survey and differences are described only once some run has them.
    names = {*stored.flags, *stored.indicators, *used}
    parts = [flag for flag in sorted(names) if flag.startswith(PART_OF_SURVEY)]
    flags = {**COMMON_FLAGS, **analysis.flags, **dict.fromkeys(parts, COMMON_FLAGS[PART_OF_SURVEY])}
    known = {**{n: i for n, i in DIFFERENCES.items() if n in names}, **analysis.indicators}
    indicators = {name: (i.definition, i.unit, i.population) for name, i in known.items()}
    return Meanings(
        {name: row for name, row in indicators.items() if stored.indicators.get(name) != row},
        {name: (text,) for name, text in flags.items() if stored.flags.get(name) != (text,)},
        dict(analysis.own_definitions.items() - stored.definitions.items()),
    )


def save_rewording(store: Store, analysis: Analysis[Any]) -> None:
    with store.write() as writer:
        save_meanings(writer.connection, analysis.name, new_meanings(writer.connection, analysis))


def compute_again(
    connection: Connection, run: Mapping[str, Any], merges: Merges | None = None
) -> RunOutputs:
    """A stored run, as `read_provenance` gives it, from the records as they are now."""
    by, names = column_names(run["grouped_by"]), run["surveys"]
    question = Question.parse(find_analysis(run["analysis"]), by, run["subset"], run["all_options"])
    surveys = question.surveys(read_surveys(connection), names) if names else []
    return replace(question, merges=merges or {}).compute(connection, surveys)
