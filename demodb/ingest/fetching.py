"""Reads further variables from a file that is already loaded, once it is known to be unchanged."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from demodb.common.errors import DemodbError, listed
from demodb.common.hashing import checksums
from demodb.ingest.codes import Codes
from demodb.ingest.files import InputFile
from demodb.ingest.job import Candidate
from demodb.ingest.microdata import MicrodataRecipe
from demodb.ingest.modules import Joined
from demodb.ingest.read_ahead import read_ahead
from demodb.ingest.recipes import stored_recipe
from demodb.store.connecting import records
from demodb.store.writer import Writer

Source = dict[str, Any]


def fetch_variables(
    writer: Writer,
    survey: str,
    wanted: Mapping[str, Collection[str]],
    also: Collection[str],
    folder: Path,
) -> bool:
    """`wanted` has their names by table, and `also` those to take along from the same files.

    A file that has moved is looked for in `folder`. Says whether any was read.
    """
    by_source: dict[int, dict[str, list[str]]] = {}
    for source_id, table, unread in writer.connection.execute(
        """SELECT source_id, table_name, list(variable ORDER BY position) FROM dictionary
        WHERE survey = ? AND collected IS NULL AND list_contains(?, variable)
        GROUP BY ALL ORDER BY ALL""",
        [survey, [*also, *(name for names in wanted.values() for name in names)]],
    ).fetchall():
        by_source.setdefault(source_id, {})[table] = unread
    needed = {
        source_id: by_table
        for source_id, by_table in by_source.items()
        if any(set(names) & set(wanted.get(table, ())) for table, names in by_table.items())
    }
    for source_id, by_table in needed.items():
        _fetch(writer, survey, _with_modules(writer, survey, source_id), by_table, folder)
    return bool(needed)


def _with_modules(writer: Writer, survey: str, source_id: int) -> list[Source]:
    """A module has no rows of its own, and follows the main file."""
    return records(
        writer.connection,
        """FROM sources WHERE source_id = $1 OR source_id > $1 AND source_id IN (
            SELECT source_id FROM current_contents
            WHERE survey = $2 AND table_name = 'women' AND row_count = 0 AND $1 IN (
                SELECT source_id FROM current_contents WHERE survey = $2 AND table_name = 'women'))
        ORDER BY source_id""",
        source_id,
        survey,
    )


def _fetch(
    writer: Writer,
    survey: str,
    sources: Sequence[Source],
    by_table: Mapping[str, Sequence[str]],
    folder: Path,
) -> None:
    main, names = sources[0], listed(name for own in by_table.values() for name in own)
    recipe, numbering = stored_recipe(main["recipe"]), json.loads(main["numbering"])
    assert isinstance(recipe, MicrodataRecipe)
    files = [InputFile(_whereabouts(own, folder, names), own["member"]) for own in sources]
    with _unchanged(sources, files, names), ExitStack() as stack:
        candidate, *modules = (Candidate(file, stack) for file in files)
        for source, own in zip(sources, [candidate, *modules], strict=True):
            found = {c.suffix: c.sha256() for c in own.records(recipe.encoding).companions}
            if not json.loads(source["companions"]).items() <= found.items():
                raise _changed(source, own.file, names, "has lost or changed its dictionary")
        if modules:
            candidate = Joined(candidate, modules, getattr(recipe, "modules"))  # noqa: B009
        read = recipe.records_of(candidate)
        dictionary, done = recipe.dictionary(read), 0
        tables = ["women", "births", "siblings"] if recipe.repeats() else list(by_table)
        wanted = [
            v for v in dictionary.variables if v.name in by_table.get(v.table or tables[0], ())
        ]
        codes, read.telling = Codes(dictionary, wanted), numbering["telling"]
        for batch in read_ahead(read.batches(codes.needed)):
            codes.gather(batch, done, {})
            done += len(next(iter(batch.values())))
        if done != numbering["records"]:
            raise _changed(main, files[0], names, "no longer gives the same records")
    codes.save(writer, survey, main["source_id"], tables, numbering.get("after", 0))


def _whereabouts(source: Source, folder: Path, names: str) -> Path:
    """A folder that was moved or copied whole has the file beside the database, or near it."""
    stored = Path(source["path"])
    parts = PureWindowsPath(source["path"]).parts[1:]
    tails = [Path(*parts[start:]) for start in range(len(parts))]
    nearby = [root / tail for root in (folder, Path.cwd()) for tail in tails]
    present = [path for path in (stored, *nearby) if path.is_file()]
    if whole := [path for path in present if path.stat().st_size == source["bytes"]]:
        return whole[0]
    if stored in present:
        raise _changed(source, InputFile(stored), names)
    raise DemodbError(
        f"{names} must be read from {source['file']}, which is no longer at {stored}. Put it "
        "back, or say where it is now with `demodb load FILE`, which will not load it twice."
    )


@contextmanager
def _unchanged(sources: Sequence[Source], files: Sequence[InputFile], names: str) -> Iterator[None]:
    """Checks the files while they are read. A change explains any fault in the reading."""
    with ThreadPoolExecutor(1) as pool:
        sums = [pool.submit(checksums, file.path, sha256=False) for file in files]
        try:
            yield
        finally:
            for source, file, found in zip(sources, files, sums, strict=True):
                if not found.exception() and found.result().crc32 != source["crc32"]:
                    raise _changed(source, file, names)
        for found in sums:
            found.result()


def _changed(source: Source, file: InputFile, names: str, how: str = "has changed") -> DemodbError:
    return file.error(
        f"it {how} since it was loaded, so {names} cannot be read from it. Run `demodb load` on "
        f"the original {source['file']}, wherever that is now; or on this one, to replace it."
    )
