"""Loads files: skips what is already there, and records the rest."""

import json
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import select

from demodb.common.errors import DemodbError
from demodb.ingest import replacing
from demodb.ingest.files import InputFile
from demodb.ingest.job import Job, Progress
from demodb.ingest.kinds import find_kind
from demodb.ingest.planning import Part, Planned, planned, planned_again, stamp
from demodb.store.code_hash import loader_hash
from demodb.store.connecting import records
from demodb.store.models.catalogue import Source, SourceContent
from demodb.store.source_reports import LoadReport, read_report
from demodb.store.sources import retire_source
from demodb.store.store import Store
from demodb.store.variables import named_so_far
from demodb.store.writer import Writer, now

log = logging.getLogger("demodb")


class _KeepsMore(Exception):
    """The file replaces one that was loaded with --keep, and has those variables too."""


def load_files(
    store: Store,
    paths: Sequence[Path],
    survey: str | None,
    loader: str | Path | None,
    keep: Sequence[str],
    progress: Progress,
    unattended: bool = False,
) -> list[LoadReport]:
    """All of the files, or none. In an `unattended` load, to name a survey is not to give it up."""
    _check_name(survey)
    keep = sorted({name.lower() for name in keep})
    with planned(store, paths, survey, loader) as plans, store.batch():
        births = any(plan.recipe.kind == "births" for plan in plans)
        load = _Load(store, survey, progress, births, may_lose=bool(survey) and not unattended)
        reports = [report for plan in plans for report in load.load(plan, _own(plan, plans, keep))]
        _refuse_rivals(store, reports)
    return reports


def is_loaded(
    store: Store, path: Path, survey: str | None, loader: str | None, keep: Sequence[str]
) -> bool:
    """Whether loading the file would change nothing."""
    with planned(store, [path], survey, loader) as plans:
        return all(_unchanged(store, plan, survey, _own(plan, plans, keep)) for plan in plans)


@dataclass(frozen=True)
class _Load:
    """One command's options. `brings_births` says that one of its files is of births."""

    store: Store
    survey: str | None
    progress: Progress
    brings_births: bool
    may_lose: bool

    def load(self, plan: Planned, keep: Sequence[str]) -> list[LoadReport]:
        if unchanged := _unchanged(self.store, plan, self.survey, keep):
            return [self._followed(*pair) for pair in zip(plan.parts, unchanged, strict=True)]
        try:
            return self._write(plan, keep)
        except _KeepsMore as more:
            return self._write(plan, sorted({*keep, *more.args}))

    def _followed(self, part: Part, report: LoadReport) -> LoadReport:
        """Further variables are read from a file later, so one that has moved is followed."""
        with self.store.read() as connection:
            ((path, *before),) = connection.execute(
                "SELECT path, bytes, modified_ns FROM sources WHERE source_id = ?",
                [report.source_id],
            ).fetchall()
        here = str(part.file.path.absolute())
        if path == here or (Path(path).is_file() and stamp(Path(path)) == tuple(before)):
            return report
        with self.store.write() as writer:
            source = writer.session.get_one(Source, report.source_id)
            source.path, source.modified_ns = here, part.stamp[1]
        log.warning("%s has moved. Further variables will be read from %s.", report.file, here)
        return report

    def _write(self, plan: Planned, keep: Sequence[str]) -> list[LoadReport]:
        with self.store.write() as writer:
            # Again under the lock: another process may have loaded it meanwhile.
            if unchanged := _unchanged(self.store, plan, self.survey, keep):
                return unchanged
            name = self.survey
            if earlier := _same_bytes(self.store, plan.parts[0], name):
                keep = sorted({*keep, *json.loads(earlier["keep"])})
                name = name or (earlier["surveys"][0] if len(earlier["surveys"]) == 1 else None)
            live = writer.session.scalars(select(Source).where(Source.retired_at.is_(None))).all()
            before = replacing.read_holdings(writer.connection) if live else {}
            job, sources = self._read(writer, plan, name, keep)
            retired = [source for source in live if source.retired_at]
            births = [s for s in retired if _is_of_births(s) and plan.recipe.kind == "women"]
            if births and self.brings_births:
                before = {key: held for key, held in before.items() if key[1] != "births"}
            elif births and (earlier or not self.may_lose):
                sources += self._read_again(writer, births[0], name)
            for source in retired:
                source.replaced_by = job.source_id
            if retired:
                digests = {source.sha256 for source in sources}
                # The same bytes lose only what a new recipe leaves out on purpose.
                asked = self.may_lose or all(source.sha256 in digests for source in retired)
                _check_losses(job, before, asked)
            sources[0].notes = json.dumps(job.notes)
            writer.session.flush()
            return [read_report(writer.connection, s.source_id, changed=True) for s in sources]

    def _read(
        self, writer: Writer, plan: Planned, name: str | None, keep: Sequence[str]
    ) -> tuple[Job, list[Source]]:
        source_id = writer.next_id("sources", "source_id")
        job = Job(plan.candidate, writer, source_id, name, keep, self.progress)
        loaded = (_same_bytes(self.store, part, name) for part in plan.parts)
        job.read_before = {source["source_id"] for source in loaded if source}
        job.named_before = named_so_far(writer.connection)
        # Now, while another core hashes the file. At the end, that core would be idle.
        code = loader_hash(plan.recipe.kind)
        find_kind(plan.recipe.kind).load(plan.recipe, job)
        _retire_earlier_issues(job, plan.parts[0].sha256)
        return job, _add_sources(job, plan, keep, code)

    def _read_again(self, writer: Writer, births: Source, name: str | None) -> list[Source]:
        """A file of births went with the women that it was joined to."""
        if not Path(births.path).is_file():
            return []
        with planned_again(births) as plan:
            return self._read(writer, plan, name, json.loads(births.keep))[1]


def _is_of_births(source: Source) -> bool:
    return bool(json.loads(source.recipe)["kind"] == "births")


def _add_sources(job: Job, plan: Planned, keep: Sequence[str], code: str) -> list[Source]:
    """A module has no rows of its own: they are counted under the main file."""
    recipe, session, sources = plan.recipe, job.writer.session, []
    for source_id, part in enumerate(plan.parts, job.source_id):
        file, main = part.file, source_id == job.source_id
        if stamp(file.path) != part.stamp:
            raise file.error("it changed while it was being read. Load it once it is complete.")
        sources.append(
            Source(
                source_id=source_id,
                file=file.path.name,
                member=file.member,
                path=str(file.path.absolute()),
                sha256=part.sha256,
                crc32=part.checksums.result().crc32,
                numbering=json.dumps(job.numbering) if main and job.numbering else None,
                bytes=part.stamp[0],
                modified_ns=part.stamp[1],
                companions=json.dumps(
                    _hashes(job.companions if main else part.candidate.companions())
                ),
                encoding=job.encoding if main else part.candidate.records(recipe.encoding).encoding,
                loader=recipe.name,
                recipe=recipe.model_dump_json(by_alias=True, exclude_defaults=True),
                recipe_hash=recipe.hash,
                loader_hash=code,
                keep=json.dumps(keep),
                notes=json.dumps(job.notes if main else []),
                loaded_at=now(),
            )
        )
        women = select(SourceContent.survey).filter_by(source_id=job.source_id, table_name="women")
        for survey in [] if main else session.scalars(women).all():
            session.add(
                SourceContent(source_id=source_id, survey=survey, table_name="women", row_count=0)
            )
    session.add_all(sources)
    session.flush()
    return sources


def _check_losses(job: Job, before: replacing.Holdings, asked: bool) -> None:
    after = replacing.read_holdings(job.writer.connection)
    again = replacing.kept_before(before, after).difference(job.keep)
    if more := [name for name in again if job.candidate.has_variable(name)]:
        raise _KeepsMore(*more)
    for survey, lost in replacing.losses(before, after).items():
        if not asked:
            raise job.file.error(
                f"it would replace {survey} with less of it, and lose {'; '.join(lost)}. To "
                "keep both, run `demodb load` with --survey and a new name; to replace it, with "
                f"--survey {survey}."
            )
        job.notes.append(f"{survey} no longer has {'; '.join(lost)}.")


def _retire_earlier_issues(job: Job, sha256: str) -> None:
    """Other bytes from the same path, for the same survey, were this file before its reissue."""
    job.writer.session.flush()
    for source_id, file in job.writer.connection.execute(
        """SELECT DISTINCT source_id, file
        FROM current_contents JOIN sources USING (source_id, file)
        WHERE path = ? AND sha256 <> ?
            AND survey IN (SELECT survey FROM source_contents WHERE source_id = ?)""",
        [str(job.file.path.absolute()), sha256, job.source_id],
    ).fetchall():
        retire_source(job.writer, source_id)
        job.notes.append(
            f"This replaces the earlier {file} (source {source_id}). Runs that read it are stale."
        )


def _unchanged(
    store: Store, plan: Planned, survey: str | None, keep: Sequence[str]
) -> list[LoadReport]:
    """The reports of its files, if every one is already loaded as it would be now."""
    found = []
    for part in plan.parts:
        earlier = _same_bytes(store, part, survey)
        if not earlier or earlier["partly_removed"] or earlier["recipe_hash"] != plan.recipe.hash:
            return []
        companions = _hashes(part.candidate.companions())
        if json.loads(earlier["companions"]).items() != companions.items() and companions:
            return []
        if earlier["outdated"] or not set(keep) <= set(json.loads(earlier["keep"])):
            return []
        found.append(earlier["source_id"])
    with store.read() as connection:
        return [read_report(connection, source_id, changed=False) for source_id in found]


def _same_bytes(store: Store, part: Part, survey: str | None) -> dict[str, Any] | None:
    """Waits for the hash only where a loaded file has the same size."""
    if not store.exists:
        return None
    with store.read() as connection:
        alike = records(
            connection,
            """SELECT source_id, sha256, member, recipe_hash, companions, keep,
                source_id IN (SELECT source_id FROM outdated_sources) AS outdated,
                list(DISTINCT survey) AS surveys, count(removed_at) > 0 AS partly_removed
            FROM sources JOIN source_contents USING (source_id)
            WHERE retired_at IS NULL AND bytes = ? GROUP BY ALL ORDER BY source_id DESC""",
            part.stamp[0],
        )
    for source in alike:
        named = not survey or any(_names(survey, stored) for stored in source["surveys"])
        same_member = source["member"] == part.file.member
        if named and same_member and source["sha256"] == part.sha256:
            return source
    return None


def _names(given: str, stored: str) -> bool:
    """A census of several years is named by a pattern, such as US-{year}."""
    return bool(re.fullmatch(re.escape(given).replace(r"\{year\}", r"[\d-]+"), stored, re.I))


def _own(plan: Planned, plans: Sequence[Planned], keep: Sequence[str]) -> list[str]:
    """Of several files, each keeps the variables that it has. One that none has is an error."""
    holders = {name: [p for p in plans if p.candidate.has_variable(name)] for name in keep}
    return [name for name in keep if plan in holders[name] or not holders[name]]


def _refuse_rivals(store: Store, reports: Sequence[LoadReport]) -> None:
    with store.read() as connection:
        retired = connection.execute("SELECT source_id FROM sources WHERE retired_at IS NOT NULL")
        replaced = {source_id for (source_id,) in retired.fetchall()}
    for report in reports:
        if report.source_id in replaced:
            raise DemodbError(
                f"{report.file}: a later file of this load would replace it in {report.survey}. "
                "Load only one of them, or load them apart with a --survey name for each."
            )


def _check_name(survey: str | None) -> None:
    if survey is not None and (
        not survey or survey != survey.strip() or " + " in survey or not survey.isprintable()
    ):
        raise DemodbError(
            f"{survey!r} cannot name a survey. Use printable text without ' + ' or outer spaces."
        )


def _hashes(companions: Sequence[InputFile]) -> dict[str, str]:
    return {file.suffix: file.sha256() for file in companions}
