"""One sync: see what is due, do it under the writers' lock, log it, and publish once."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from demodb.service.sync.inbox import PlannedFile, fit_hash, planned_files
from demodb.service.sync.ledger import Ledger, read_ledger
from demodb.service.sync.plan import Plan, read_plan
from demodb.service.sync.steps import Step, SyncReport, report_of
from demodb.store.store import Store

# A file may need another to be loaded first, or may have to follow one that was replaced.
MOST_PASSES = 4

Progress = Callable[[str, int, int | None], None]


def sync(store: Store, path: Path, dry_run: bool, retry: bool, progress: Progress) -> SyncReport:
    plan = read_plan(path)
    if not dry_run:
        store.tidy()
    syncing = Syncing(store, plan, planned_files(plan), read_ledger(store, retry), progress)
    if (settled := syncing.settled()) is not None:
        return report_of(settled)
    if dry_run:
        return report_of(syncing.preview())
    with store.batch():
        store.lock()
        # Another sync may have done the work while this one waited.
        syncing = Syncing(store, plan, planned_files(plan), read_ledger(store, retry), progress)
        return syncing.run()


@dataclass(frozen=True)
class Syncing:
    store: Store
    plan: Plan
    files: list[PlannedFile]
    ledger: Ledger
    progress: Progress

    def settled(self) -> list[Step] | None:
        """Every step from the log alone, or None if any is due."""
        loads = [self._recall(file) for file in self.files]
        keys = dict.fromkeys(fit_hash(self.plan, entry) for entry in self.plan.fits)
        fits = [*map(self.ledger.recall_fits, keys)]
        if None in loads or None in fits or self.ledger.behind:
            return None
        return [*filter(None, loads), *(step for steps in fits for step in steps or [])]

    def preview(self) -> list[Step]:
        loads = [self._recall(file) or self._load(file, dry_run=True) for file in self.files]
        fits, _ = self._fit(dry_run=True)
        if all(step.status != "due" for step in loads):
            return loads + fits
        # Which surveys the new files hold is known only once they are read.
        depends = "If the new files bring or change a survey that suits it."
        return loads + [
            replace(step, status="due", message=depends, run_id=None)
            if step.status in ("skipped", "unchanged") or "There is no survey" in step.message
            else step
            for step in fits
        ]

    def run(self) -> SyncReport:
        started = datetime.now(UTC)
        logged = {step.recalled() for steps in self.ledger.steps.values() for step in steps}
        loads, new_loads = self._load_all()
        fits, new_fits = self._fit(dry_run=False)
        steps = new_loads + new_fits
        if not self.store.exists and all(step.status == "skipped" for step in steps):
            return report_of(loads + fits)
        if logged.issuperset(steps):
            if self.ledger.behind:
                self.store.create()
            return report_of(loads + fits)
        return report_of(loads + fits, self._log(started, steps))

    def _recall(self, file: PlannedFile) -> Step | None:
        return self.ledger.recall_file(file, {other.path for other in self.files})

    def _load(self, file: PlannedFile, dry_run: bool) -> Step:
        from demodb.service.sync.loads import load_step

        return load_step(self.store, self.ledger, file, dry_run, self.progress)

    def _load_all(self) -> tuple[list[Step], list[Step]]:
        """The step of every file, and those of them that are new."""
        new: dict[str, Step] = {}
        for _ in range(MOST_PASSES):
            state = self.ledger.state
            for file in self.files:
                if self._recall(file) is None:
                    step = self._load(file, dry_run=False)
                    self.ledger.steps[file.hash] = [step]
                    first = new.get(file.hash)
                    if first and first.source_ids and step.status == "unchanged":
                        step = replace(first, source_ids=step.source_ids)
                    new[file.hash] = step
            if self.ledger.state == state:
                break
        steps = [new.get(file.hash) or self._recall(file) for file in self.files]
        return list(filter(None, steps)), list(new.values())

    def _fit(self, dry_run: bool) -> tuple[list[Step], list[Step]]:
        """The steps of every [[fit]], and those of them that are new."""
        folder, new = self.plan.folder, dict[str, list[Step]]()
        entries = {fit_hash(self.plan, entry): entry for entry in self.plan.fits}
        known = {key: self.ledger.recall_fits(key) for key in entries}
        if due := {key: entry for key, entry in entries.items() if known[key] is None}:
            from demodb.service.sync.fits import computing_ahead, fit_steps

            with computing_ahead(self.store, [] if dry_run else [*due.values()], folder) as ahead:
                for key, entry in due.items():
                    self.progress(f"Fitting {entry.analysis}", 0, None)
                    state = self.ledger.state
                    new[key] = [*fit_steps(self.store, entry, key, state, folder, dry_run, ahead)]
        return [step for key in entries for step in known[key] or new[key]], [*chain(*new.values())]

    def _log(self, started: datetime, steps: list[Step]) -> int:
        from demodb.store.models.service import Sync, SyncStep
        from demodb.store.writer import now

        with self.store.write() as writer:
            sync_id = writer.next_id("syncs", "sync_id")
            writer.session.add(
                Sync(
                    sync_id=sync_id,
                    plan=str(self.plan.path),
                    plan_text=self.plan.text,
                    started_at=started.replace(tzinfo=None),
                    finished_at=now(),
                )
            )
            for number, step in enumerate(steps, 1):
                fields = asdict(step) | {"source_ids": json.dumps(step.source_ids)}
                writer.session.add(SyncStep(sync_id=sync_id, step=number, **fields))
        return sync_id
