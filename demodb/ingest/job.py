"""One file on its way in: what a kind of recipe is given, and what it reports."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import select

from demodb.common.errors import DemodbError
from demodb.ingest.codes import Codes
from demodb.ingest.files import InputFile
from demodb.ingest.readers import open_records
from demodb.ingest.readers.records import Records
from demodb.ingest.tables.grid import TABLE_SUFFIXES, Grid, read_grid
from demodb.store.models.catalogue import Source, SourceContent, Survey
from demodb.store.sources import retire_source
from demodb.store.writer import Writer

# Called with the file's name, the records read so far, and their number if it is known.
Progress = Callable[[str, int, int | None], None]


class Candidate:
    """A file that recipes may look at. Its description is read once, however many ask."""

    def __init__(self, file: InputFile, stack: ExitStack) -> None:
        self.file = file
        # Why the file could not be read as records, and which recipes nearly fit it.
        self.fault: DemodbError | None = None
        self.near_misses: list[str] = []
        self._stack = stack
        self._grids: list[Grid | None] = []
        self._records: dict[str | None, Records] = {}

    def records(self, encoding: str | None = None) -> Records:
        if self.fault:
            raise self.fault
        if encoding not in self._records:
            self._records[encoding] = self._stack.enter_context(open_records(self.file, encoding))
        return self._records[encoding]

    def variables(self) -> set[str]:
        """Empty if the file cannot be read as records: it may still be a table."""
        try:
            return set(self.records().variables)
        except DemodbError as error:
            self.fault = error
            return set()

    def grid(self) -> Grid | None:
        """The start of the file as a table, or None if it is not one."""
        if not self._grids:
            self._grids.append(None)
            try:
                if self.file.suffix in TABLE_SUFFIXES and not self.file.companion(".dct"):
                    self._grids[0] = read_grid(self.file, sample=True)
            except DemodbError as error:
                self.fault = error
        return self._grids[0]

    def has_variable(self, name: str) -> bool:
        """Under its own name, or repeated as `name_1`, `name_2` ..."""
        return bool({name, f"{name}_1", f"{name}_01"} & self.variables())

    def companions(self) -> list[InputFile]:
        return self.records().companions if self.variables() else []


@dataclass
class Job:
    candidate: Candidate
    writer: Writer
    source_id: int
    # The name that the user gave, if any.
    survey: str | None
    keep: Sequence[str]
    progress: Progress
    # The sources whose very bytes it is reading again.
    read_before: Collection[int] = ()
    # The variables that the database has fetched from any file, which this one is spared.
    named_before: Collection[str] = ()
    # For the kind to fill in.
    numbering: dict[str, Any] = field(default_factory=dict)
    codes: Codes | None = None
    notes: list[str] = field(default_factory=list)
    companions: list[InputFile] = field(default_factory=list)
    encoding: str | None = None

    @property
    def file(self) -> InputFile:
        return self.candidate.file

    def survey_name(self, derived: str) -> str:
        """The user's name or else `derived`, spelled as the database already spells it."""
        return self.stored_name(self.survey or derived)

    def stored_name(self, name: str) -> str:
        stored = self.writer.session.scalars(select(Survey.survey))
        return next((known for known in stored if known.lower() == name.lower()), name)

    def sources_of(self, survey: str, *tables: str) -> list[Source]:
        """The other files whose rows are now in any of a survey's `tables`."""
        holding = select(SourceContent.source_id).where(
            SourceContent.survey == survey,
            SourceContent.table_name.in_(tables),
            SourceContent.removed_at.is_(None),
        )
        others = select(Source).where(Source.source_id.in_(holding), Source.retired_at.is_(None))
        return list(self.writer.session.scalars(others.order_by(Source.source_id)))

    def replace(self, survey: str, *tables: str) -> None:
        """Take out the files whose rows this one supersedes."""
        for source in self.sources_of(survey, *tables):
            self.retire(source, survey)

    def retire(self, source: Source, survey: str) -> None:
        retire_source(self.writer, source.source_id)
        note = (
            f"This takes {source.file} (source {source.source_id}) out of {survey}. "
            "Runs that read it are now stale."
        )
        if source.source_id in self.read_before:
            note = f"What {survey} already had was read again. Its earlier runs are now stale."
        self.notes += [note] * (note not in self.notes)

    def add_contents(self, survey: str, table: str, row_count: int) -> None:
        self.writer.session.add(
            SourceContent(
                source_id=self.source_id, survey=survey, table_name=table, row_count=row_count
            )
        )
