"""Runs an analysis and stores the run, unless an equal one is already there."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, cast

from demodb.common.errors import DemodbError, listed
from demodb.common.hashing import hash_file
from demodb.engine.definition import DIFFERENCES, Analysis, OptionsT
from demodb.engine.differences import add_differences
from demodb.engine.flags import COMMON_FLAGS
from demodb.engine.options import Options, SurveyOptions
from demodb.engine.registry import find_analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.statements import Recording
from demodb.store.code_hash import code_hash, versions
from demodb.store.connecting import Connection, refuse_export
from demodb.store.doubts import PART_OF_SURVEY
from demodb.store.results import with_parents
from demodb.store.runs import (
    Meanings,
    RunInputs,
    RunOutputs,
    find_equal_run,
    has_estimates,
    read_meanings,
    save_meanings,
    save_run,
)
from demodb.store.store import Store
from demodb.store.surveys import Survey, find_survey, read_surveys
from demodb.store.user_sql import check_expression
from demodb.store.views import shadow_rules, view_hashes

# They rename the places of every survey's tabulations.
ALIASES = "place_aliases"


def fit(
    store: Store,
    analysis: Analysis[Any],
    survey_names: Sequence[str],
    by: Sequence[str],
    where: str | None,
    given: Mapping[str, object],
    folder: Path = Path(),
    ahead: Mapping[str, Future[RunOutputs]] | None = None,
) -> tuple[int, bool]:
    """The run's number, and whether it is new. Options name files from `folder`.

    `ahead` has runs that are being computed already, by their fingerprints.
    """
    options = analysis.options.parse(given)
    in_full = located(options, folder)
    by = grouping(analysis, by)
    where = (where or "").strip() or None
    if where:
        check_expression(where, "--where")
    with store.batch():
        if analysis.default_surveys == "none" and not survey_names and not store.exists:
            store.create()
        with store.read() as connection:
            refuse_export(connection, store.path)
            surveys = choose_surveys(read_surveys(connection), analysis, options, survey_names)
            inputs = run_inputs(connection, analysis, surveys, by, where, options, folder)
            if (run_id := (equal := find_equal_run(connection, inputs))) is None:
                begun = (ahead or {}).get(inputs.fingerprint)
                # One that failed beside another, for lack of memory perhaps, is tried alone.
                if begun and not begun.exception():
                    outputs = begun.result()
                else:
                    with store.opening_early():
                        outputs = compute(connection, analysis, surveys, by, where, in_full)
            elif analysis.code:
                # A user's function may call others, whose edits its own text does not show.
                outputs = compute(connection, analysis, surveys, by, where, in_full)
                run_id = run_id if has_estimates(connection, run_id, outputs.estimates) else None
            if run_id is not None and not any(new_meanings(connection, analysis)):
                return run_id, False
        if run_id is not None:
            save_rewording(store, analysis)
            return run_id, False
        with store.write() as writer:
            # Another process may have loaded or fitted meanwhile.
            connection = writer.connection
            if run_inputs(connection, analysis, surveys, by, where, options, folder) != inputs:
                surveys = choose_surveys(read_surveys(connection), analysis, options, survey_names)
                inputs = run_inputs(connection, analysis, surveys, by, where, options, folder)
                outputs = compute(connection, analysis, surveys, by, where, in_full)
            if (run_id := find_equal_run(connection, inputs)) and run_id != equal:
                return run_id, False
            raised = "; ".join(outputs.estimates["flag"].unique().drop_null().to_pylist())
            used = [*raised.split("; "), *outputs.estimates["indicator"].unique().to_pylist()]
            meanings = new_meanings(connection, analysis, used)
            save_meanings(connection, analysis.name, meanings)
            return save_run(writer, inputs, outputs), True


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
    )


def save_rewording(store: Store, analysis: Analysis[Any]) -> None:
    with store.write() as writer:
        save_meanings(writer.connection, analysis.name, new_meanings(writer.connection, analysis))


def located(options: OptionsT, folder: Path) -> OptionsT:
    """With the full paths of their files, so that a run can be checked from any folder."""
    paths = {
        name: (folder / value.expanduser()).resolve()
        for name, value in options
        if isinstance(value, Path)
    }
    return options.model_copy(update=paths)


def require_files(options: Options) -> None:
    for path in options.files():
        if not path.is_file():
            raise DemodbError(f"{path}: there is no such file. Check the option that names it.")


def grouping(analysis: Analysis[Any], by: Sequence[str]) -> list[str]:
    return with_parents([d for d in dict.fromkeys(by) if d not in analysis.dimensions])


def choose_surveys(
    surveys: Mapping[str, Survey], analysis: Analysis[Any], options: Options, names: Sequence[str]
) -> list[Survey]:
    if names:
        named = {find_survey(name, surveys).name for name in names}
        chosen = [survey for survey in surveys.values() if survey.name in named]
        for survey in chosen:
            if reason := analysis.unsuited(survey, options):
                raise DemodbError(f"{analysis.name} cannot run on {survey.name}: {reason}.")
        return chosen
    if analysis.default_surveys == "none":
        return []
    reasons = {name: analysis.unsuited(survey, options) for name, survey in surveys.items()}
    suited = [surveys[name] for name, reason in reasons.items() if reason is None]
    if not suited:
        causes = listed((f"{name}: {reason}" for name, reason in reasons.items()), 5)
        raise DemodbError(
            f"No loaded survey suits {analysis.name} ({causes or 'there is none'}). "
            "Load one with `demodb load FILE`."
        )
    if len(suited) > 1 and analysis.default_surveys == "only":
        raise DemodbError(
            f"Several surveys suit {analysis.name}: {listed((s.name for s in suited), 20)}. "
            "Choose with --survey, once for each."
        )
    return suited


def run_inputs(
    connection: Connection,
    analysis: Analysis[Any],
    surveys: Sequence[Survey],
    by: Sequence[str],
    where: str | None,
    options: Options,
    folder: Path,
) -> RunInputs:
    as_typed, options = options.changed(), located(options, folder)
    require_files(options)
    tables, code = {*analysis.tables}, analysis.code
    files = [*options.files(), *([code.path] if code and code.path else [])]
    if "tabulation_cells" in tables:
        tables.add(ALIASES)
    sources = connection.execute(
        """SELECT DISTINCT source_id FROM current_contents
        WHERE list_contains($1, table_name) AND (list_contains($2, survey) OR table_name = $3)
        ORDER BY source_id""",
        [sorted(tables), [survey.name for survey in surveys], ALIASES],
    ).fetchall()
    return RunInputs(
        analysis=analysis.name,
        surveys=[survey.name for survey in surveys],
        grouped_by=",".join(sorted(by)),
        subset=where or "",
        options=as_typed,
        all_options=options.stored(),
        input_files={str(path): hash_file(path) for path in files},
        source_ids=[source_id for (source_id,) in sources],
        tables=sorted(tables),
        views=view_hashes(analysis.views),
        code_hash=code_hash(analysis.name),
        versions=versions(),
        seed=getattr(options, "seed", None),
        estimator=code.text if code else None,
    )


def compute(
    connection: Connection,
    analysis: Analysis[Any],
    surveys: Sequence[Survey],
    by: Sequence[str],
    where: str | None,
    options: Options,
) -> RunOutputs:
    """Runs the analysis and stores nothing."""
    results = Results(analysis, by)
    compare = options.compare if isinstance(options, SurveyOptions) else ()
    results.sampled = [] if compare or analysis.compares else None
    shadow_rules(connection, analysis.views)
    recording = Recording(connection)
    analysis.run(
        Request(cast(Connection, recording), surveys, by, where, options, results), results
    )
    if not results.added:
        among = f" where {where}. Check the condition's labels and letter case" if where else ""
        names = listed(survey.name for survey in surveys)
        raise DemodbError(f"{analysis.name} found no records to use in {names}{among}.")
    if results.sampled is not None:
        add_differences(results, surveys, compare)
    return RunOutputs(
        estimates=results.table({survey.name for survey in surveys if survey.simulated}),
        details=results.details,
        statements=recording.statements,
        notes=list(results.notes),
        shared_notes=list(dict.fromkeys(filter(None, results.notes.values()))),
    )


def compute_again(connection: Connection, run: Mapping[str, Any]) -> RunOutputs:
    """A stored run, as `read_provenance` gives it, from the records as they are now."""
    analysis = find_analysis(run["analysis"])
    options = analysis.options.parse(run["all_options"])
    require_files(options)
    known = read_surveys(connection)
    surveys = choose_surveys(known, analysis, options, run["surveys"]) if run["surveys"] else []
    by = [name for name in run["grouped_by"].split(",") if name]
    return compute(connection, analysis, surveys, by, run["subset"] or None, options)
