"""Loads the files that are due, each apart from the others."""

from dataclasses import replace

from demodb.common.errors import DemodbError, counted
from demodb.common.names import column_names
from demodb.ingest.job import Progress
from demodb.ingest.loading import is_loaded, load_files
from demodb.service.sync.inbox import PlannedFile
from demodb.service.sync.ledger import Ledger
from demodb.service.sync.steps import Step, failure
from demodb.store.store import Store


def load_step(
    store: Store, ledger: Ledger, file: PlannedFile, dry_run: bool, progress: Progress
) -> Step:
    step = Step("load", file.name, file.hash, ledger.state)
    survey, keep = file.entry.survey, column_names(file.entry.keep)
    try:
        if not file.status and not file.path.is_dir():
            raise DemodbError(
                f"{file.path}: there is no such file or folder. Paths start from the plan's folder."
            )
        if dry_run:
            loaded = is_loaded(store, file.path, survey, file.loader, keep)
            return replace(step, status="unchanged") if loaded else step
        reports = load_files(
            store, [file.path], survey, file.loader, keep, progress, unattended=True
        )
    except Exception as error:
        return failure(step, error)
    step = replace(step, source_ids=tuple(report.source_id for report in reports))
    if not any(report.changed for report in reports):
        return replace(step, status="unchanged")
    ledger.read_state(store)
    replaced = any(source["replaced_by"] in step.source_ids for source in ledger.sources.values())
    sentences = []
    for report in reports:
        rows = counted(report.rows)
        if any(report.rows.values()):
            sentences += [f"{report.survey}: {rows}.", *report.notes]
    return replace(step, status="replaced" if replaced else "loaded", message=" ".join(sentences))
