"""Loads files: finds each one's recipe, skips what is already there, and records the rest."""

import json
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import select

from demodb.errors import DemodbError
from demodb.hashing import hash_file
from demodb.ingest.files import COMPANION_SUFFIXES, InputFile, data_files
from demodb.ingest.job import Candidate, Job, Progress
from demodb.ingest.kinds import find_kind
from demodb.ingest.recipes import Recipe, read_recipe, shipped_recipes
from demodb.store.connecting import records
from demodb.store.models.catalogue import Source
from demodb.store.source_reports import LoadReport, read_report
from demodb.store.sources import retire_source
from demodb.store.store import Store
from demodb.store.writer import now


@dataclass(frozen=True)
class Planned:
    candidate: Candidate
    recipe: Recipe
    sha256: Future[str]
    # Taken before hashing, to notice a file that changes while it is read.
    stamp: tuple[int, int]


def load_files(
    store: Store,
    paths: Sequence[Path],
    survey: str | None,
    loader: str | Path | None,
    keep: Sequence[str],
    progress: Progress,
) -> list[LoadReport]:
    """All of the files, or none of them."""
    _check_name(survey)
    keep = sorted({name.lower() for name in keep})
    with _planned(paths, loader) as plans, store.batch():
        reports = [_load(store, plan, survey, _own(plan, plans, keep), progress) for plan in plans]
        _refuse_rivals(store, reports)
    return reports


def is_loaded(
    store: Store, path: Path, survey: str | None, loader: str | None, keep: Sequence[str]
) -> bool:
    """Whether loading the file would change nothing."""
    with _planned([path], loader) as plans:
        return all(_unchanged(store, plan, survey, _own(plan, plans, keep)) for plan in plans)


@contextmanager
def _planned(paths: Sequence[Path], loader: str | Path | None) -> Iterator[list[Planned]]:
    recipes = [read_recipe(name) for name in ([loader] if loader else shipped_recipes())]
    with ExitStack() as stack:
        hasher = stack.enter_context(ThreadPoolExecutor(1))
        plans = []
        for path in _without_companions(paths):
            files, stamp = data_files(path), _stamp(path)
            sha256 = hasher.submit(hash_file, path)
            candidates = [Candidate(file, stack) for file in files]
            chosen = _choose(candidates, recipes, named=bool(loader))
            plans += [Planned(candidate, recipe, sha256, stamp) for candidate, recipe in chosen]
        yield sorted(plans, key=lambda plan: find_kind(plan.recipe.kind).order)


def _load(
    store: Store, plan: Planned, survey: str | None, keep: Sequence[str], progress: Progress
) -> LoadReport:
    file, recipe = plan.candidate.file, plan.recipe
    if (unchanged := _unchanged(store, plan, survey, keep)) is not None:
        return unchanged
    with store.write() as writer:
        # Again under the lock: another process may have loaded it meanwhile.
        if (unchanged := _unchanged(store, plan, survey, keep)) is not None:
            return unchanged
        if earlier := _same_bytes(store, plan, survey):
            keep = sorted({*keep, *json.loads(earlier["keep"])})
            survey = survey or (earlier["surveys"][0] if len(earlier["surveys"]) == 1 else None)
        live = writer.session.scalars(select(Source).where(Source.retired_at.is_(None))).all()
        job = Job(plan.candidate, writer, writer.next_id(Source.source_id), survey, keep, progress)
        find_kind(recipe.kind).load(recipe, job)
        sha256 = plan.sha256.result()
        if _stamp(file.path) != plan.stamp:
            raise file.error("it changed while it was being read. Load it once it is complete.")
        _retire_earlier_issues(job, sha256)
        for source in live:
            source.replaced_by = job.source_id if source.retired_at else None
        writer.session.add(
            Source(
                source_id=job.source_id,
                file=file.path.name,
                member=file.member,
                path=str(file.path.absolute()),
                sha256=sha256,
                bytes=plan.stamp[0],
                modified_ns=plan.stamp[1],
                companions=json.dumps(_hashes(job.companions)),
                encoding=job.encoding,
                loader=recipe.name,
                recipe=recipe.model_dump_json(by_alias=True, exclude_defaults=True),
                recipe_hash=recipe.hash,
                keep=json.dumps(keep),
                notes=json.dumps(job.notes),
                loaded_at=now(),
            )
        )
        writer.session.flush()
        return read_report(writer.connection, job.source_id, changed=True)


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
) -> LoadReport | None:
    earlier = _same_bytes(store, plan, survey)
    if not earlier or earlier["partly_removed"] or earlier["recipe_hash"] != plan.recipe.hash:
        return None
    companions = _hashes(plan.candidate.companions())
    if json.loads(earlier["companions"]).items() != companions.items() and companions:
        return None
    if not set(keep) <= set(json.loads(earlier["keep"])):
        return None
    with store.read() as connection:
        return read_report(connection, earlier["source_id"], changed=False)


def _same_bytes(store: Store, plan: Planned, survey: str | None) -> dict[str, Any] | None:
    """Waits for the hash only where a loaded file has the same size."""
    if not store.exists:
        return None
    with store.read() as connection:
        alike = records(
            connection,
            """SELECT source_id, sha256, member, recipe_hash, companions, keep,
                list(DISTINCT survey) AS surveys, count(removed_at) > 0 AS partly_removed
            FROM sources JOIN source_contents USING (source_id)
            WHERE retired_at IS NULL AND bytes = ? GROUP BY ALL ORDER BY source_id DESC""",
            plan.stamp[0],
        )
    for source in alike:
        named = not survey or any(_names(survey, stored) for stored in source["surveys"])
        same_member = source["member"] == plan.candidate.file.member
        if named and same_member and source["sha256"] == plan.sha256.result():
            return source
    return None


def _names(given: str, stored: str) -> bool:
    """A census of several years is named by a pattern, such as US-{year}."""
    return bool(re.fullmatch(re.escape(given).replace(r"\{year\}", r"[\d-]+"), stored, re.I))


def _choose(
    candidates: Sequence[Candidate], recipes: Sequence[Recipe], named: bool
) -> list[tuple[Candidate, Recipe]]:
    """The best recipe for each data file at one path. A zip's other files are passed over."""
    chosen = []
    for candidate in candidates:
        scores = [find_kind(recipe.kind).recognise(recipe, candidate) for recipe in recipes]
        if max(scores):
            chosen.append((candidate, recipes[scores.index(max(scores))]))
        elif candidate.fault and candidate.file.suffix != ".txt" and len(candidates) > 1:
            raise candidate.fault
    first = candidates[0]
    if chosen or named:
        return chosen or [(first, recipes[0])]
    hints = f" ({'; '.join(first.near_misses)})" if first.near_misses else ""
    raise first.fault or first.file.error(
        f"no loader recognises it{hints}. `demodb list loaders` shows the layouts that demodb "
        "knows; for another, `demodb load FILE --draft-recipe` writes a recipe to edit and name "
        "with --loader."
    )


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


def _without_companions(paths: Sequence[Path]) -> list[Path]:
    """So that `demodb load *` works in a folder of data files and their dictionaries."""
    files = [InputFile(path) for path in dict.fromkeys(paths)]
    data = [file for file in files if file.suffix not in COMPANION_SUFFIXES]
    for file in files:
        if file not in data and file.family not in {other.family for other in data}:
            raise file.error(
                "this describes a data file. Name the data file, and leave this beside it."
            )
    return [file.path for file in data]


def _check_name(survey: str | None) -> None:
    if survey is not None and (
        not survey or survey != survey.strip() or " + " in survey or not survey.isprintable()
    ):
        raise DemodbError(
            f"{survey!r} cannot name a survey. Use printable text without ' + ' or outer spaces."
        )


def _hashes(companions: Sequence[InputFile]) -> dict[str, str]:
    return {file.suffix: file.sha256() for file in companions}


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
