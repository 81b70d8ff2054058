"""Stata, SPSS and SAS files. polars-readstat reads whatever our own Stata reader does not."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from demodb.common.errors import DemodbError
from demodb.common.text import redecode
from demodb.ingest.files import InputFile
from demodb.ingest.readers.gathering import BATCH_ROWS
from demodb.ingest.readers.label_files import add_companion_labels
from demodb.ingest.readers.records import Batch, Records, SourceVariable
from demodb.ingest.readers.stata_header import read_header
from demodb.ingest.readers.stata_rows import StataRows

if TYPE_CHECKING:
    import polars as pl

# The library adds a column with this suffix to say which kind of missing value a null was.
MARK = "__missing"


class StatisticalRecords(Records):
    def __init__(self, file: InputFile, path: Path, encoding: str | None) -> None:
        super().__init__(file, encoding)
        self._path = path
        self._given_encoding = encoding
        with self._reading_errors():
            header = read_header(path, encoding) if file.suffix == ".dta" else None
            metadata = header or _library().ScanReadstat(str(path)).metadata
            # Older Stata files do not state their encoding, and the library assumes one.
            self._unstated = file.suffix == ".dta" and not header
            if self._unstated:
                self._check_stata_end(metadata)
        self._stata = StataRows(path, header, encoding) if header else None
        self.row_count = metadata["row_count"]
        described = metadata.get("variables") or metadata["columns"]
        self._names = {variable["name"].lower(): variable["name"] for variable in described}
        formats = self._sas_formats()
        for variable in described:
            self._declare(variable["name"], self._describe(variable, formats))
        self._add_spellings()
        if not any(variable.value_labels for variable in self.variables.values()):
            add_companion_labels(self)
        self.encoding = encoding or metadata.get("encoding")

    def _describe(self, variable: dict[str, Any], formats: dict[str, Any]) -> SourceVariable:
        sas_format = (variable.get("format") or "").rstrip(".").upper()
        labels = variable.get("value_labels") or formats.get(sas_format) or {}
        described = SourceVariable(self._text(variable.get("label") or "") or None)
        for code, label in labels.items():
            if str(code).lstrip("-").replace(".", "", 1).isdecimal():
                described.value_labels[float(code)] = self._text(label)
        if variable.get("value_label_name") and not labels:
            described.label_fault = (
                f"the value labels of {variable['name']} are named but are not in the file, "
                "which may be cut short. Download or copy it again."
            )
        if variable.get("type") == "alias":
            described.fault = (
                f"{variable['name']} is an alias, whose values are in another of Stata's frames. "
                "In Stata, run frunalias and save the file again."
            )
        return described

    def _sas_formats(self) -> dict[str, Any]:
        catalogue = self.file.companion(".sas7bcat") if self.file.suffix == ".sas7bdat" else None
        if not catalogue:
            return {}
        self.companions.append(catalogue)
        with catalogue.on_disk() as path, self._reading_errors():
            return {k.upper(): v for k, v in _library().read_sas7bcat(str(path)).items()}

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        rows = 0
        stata = self._stata
        batches = stata.read(names, self.marked_missing) if stata else self._by_library(names)
        with self._reading_errors():
            for batch in batches:
                rows += len(batch[names[0]])
                yield batch
        if self.row_count and rows != self.row_count:
            raise self.file.damaged(f"it has {rows:,} of its {self.row_count:,} records")

    def _by_library(self, names: Sequence[str]) -> Iterator[Batch]:
        own = [self._names[name] for name in names]
        # The lazy scan cannot choose columns and mark missing values at once; this can.
        marks = _library().InformativeNullOpts(own, suffix=MARK, use_value_labels=False)
        reader = _library().PyPolarsReadstat(
            path=str(self._path),
            size_hint=BATCH_ROWS,
            n_rows=None,
            threads=None,
            missing_string_as_null=False,
            value_labels_as_strings=False,
            preserve_order=True,
            informative_nulls=marks.to_dict(),
        )
        reader.set_with_columns(own)
        while (frame := reader.next()) is not None:
            for name in own:
                if name + MARK in frame:
                    codes = frame[name + MARK].drop_nulls()
                    self.marked_missing.update((name.lower(), code) for code in codes)
            yield {name.lower(): self._values(frame[name]) for name in own}

    def _values(self, series: "pl.Series") -> pa.Array:
        import polars as pl

        if series.dtype == pl.Float32:
            # Through text, so that 12.3 does not become 12.300000190734863.
            series = series.cast(pl.String).cast(pl.Float64)
        if series.dtype.is_numeric():
            return series.rechunk().to_arrow()
        series = series.cast(pl.String)
        odd = series.filter(series.str.len_bytes() != series.str.len_chars()).unique()
        series = series.replace({text: self._text(text) for text in odd})
        return series.rechunk().to_arrow().cast(pa.string())

    def _text(self, text: str) -> str:
        return redecode(text, self._given_encoding) if self._unstated else text

    def _check_stata_end(self, metadata: dict[str, Any]) -> None:
        """The library takes a file that is cut inside its closing value labels for a whole one."""
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            length = struct.Struct("<I" if metadata["byte_order"] == "Little" else ">I")
            name_bytes = 33 if metadata["version"] >= 110 else 9
            end = metadata["value_labels_offset"] or size
            while end + length.size <= size:
                file.seek(end)
                end += length.size + name_bytes + 3 + length.unpack(file.read(length.size))[0]
        if end != size:
            raise self.file.damaged(f"it ends at byte {size:,}, before its last section does")

    @contextmanager
    def _reading_errors(self) -> Iterator[None]:
        try:
            yield
        except (DemodbError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        # A panic of the library's is no Exception.
        except BaseException as error:
            raise self.file.error(
                f"it cannot be read as a {self.file.suffix} file: it is cut short, damaged or of "
                f"another type ({str(error)[:200]}). Download or copy it again."
            ) from error


def _library() -> Any:
    """It is slow to import, and most Stata files do without it."""
    import polars_readstat

    return polars_readstat
