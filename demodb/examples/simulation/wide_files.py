"""Writes a simulated round at the width of a real one, a chunk at a time.

The variables that demodb reads lie scattered among filler, which is mostly blank, as in DHS files.
"""

import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from demodb.examples.simulation.population import Recode
from demodb.examples.simulation.stata_files import write_stata
from demodb.ingest.readers.gathering import Bytes
from demodb.report.saving import replacing

CHUNK_ROWS = 4096
FILLER_BLOCK, FILLER_FILLED = 20, 0.2
STATA_BLANK = {1: 101, 2: 32_741, 4: 2_147_483_621}
# In format 114: the opening, what describes each variable, and the two terminators.
OPENING_BYTES, VARIABLE_BYTES, TERMINATOR_BYTES = 109, 1 + 33 + 2 + 49 + 33 + 81, 2 + 5


def write_wide_stata(file: Recode, columns: int, path: Path) -> None:
    sample = _widened_sample(file, columns)
    with tempfile.TemporaryDirectory() as folder:
        write_stata(sample, Path(folder) / "sample.dta")
        written = bytearray((Path(folder) / "sample.dta").read_bytes())
    start = OPENING_BYTES + VARIABLE_BYTES * len(sample.columns) + TERMINATOR_BYTES
    types = written[OPENING_BYTES : OPENING_BYTES + len(sample.columns)]
    widths = [{251: 1, 252: 2, 253: 4}.get(code, code) for code in types]
    written[6:10] = struct.pack("<I", len(file.columns["caseid"]))
    with replacing(path) as draft, draft.open("wb") as output:
        output.write(written[:start])
        for chunk in _chunks(file, sample, widths, text=False):
            output.write(chunk.data)
        output.write(written[start + sum(widths) * len(sample.columns["caseid"]) :])


def write_wide_flat(file: Recode, columns: int, path: Path) -> None:
    """With its .DCT and .DO beside it."""
    sample = _widened_sample(file, columns)
    widths = [_characters(values) for values in sample.columns.values()]
    places = [
        f"  {'str' if values.dtype.kind == 'U' else 'long'} {name} 1: {end - width + 1}-{end}"
        for (name, values), width, end in zip(
            sample.columns.items(), widths, np.cumsum(widths), strict=True
        )
    ]
    path.with_suffix(".DCT").write_text("\n".join(["infix dictionary {", *places, "}\n"]))
    labels = []
    for name, codes in file.value_labels.items():
        pairs = " ".join(f'{code} "{label}"' for code, label in codes.items())
        labels += [f"label define {name} {pairs}", f"label values {name} {name}"]
    path.with_suffix(".DO").write_text("\n".join(labels) + "\n")
    with replacing(path) as draft, draft.open("wb") as output:
        for chunk in _chunks(file, sample, widths, text=True):
            output.write(np.pad(chunk, ((0, 0), (0, 1)), constant_values=ord("\n")).data)


def _widened_sample(file: Recode, columns: int) -> Recode:
    """One record with each variable's largest value, which decides its storage."""
    sample = Recode(value_labels=file.value_labels)
    gaps = np.diff(np.linspace(0, max(columns - len(file.columns), 0), 41).astype(int))
    for own, gap in zip(np.array_split(list(file.columns), len(gaps)), gaps, strict=True):
        for name in map(str, own):
            values = file.columns[name]
            if values.dtype.kind == "U":
                largest = np.array(["x" * np.strings.str_len(values).max(initial=1)])
            else:
                largest = np.array([np.nanmax(np.abs(values), initial=0)]).astype(np.int64)
            sample.add(name, file.variable_labels[name], largest)
        for _ in range(gap):
            number = len(sample.columns)
            sample.add(f"sfill{number}", "filler", [1 if number % 6 else 999])
    return sample


def _chunks(file: Recode, sample: Recode, widths: list[int], text: bool) -> Iterator[Bytes]:
    rng = np.random.default_rng(0)
    encode = _as_text if text else _as_stata
    filled = rng.random((CHUNK_ROWS, len(widths) // FILLER_BLOCK + 1)) < FILLER_FILLED
    filler = np.hstack(
        [
            np.zeros((CHUNK_ROWS, width), np.uint8)
            if name in file.columns
            else encode(
                np.where(filled[:, i // FILLER_BLOCK], rng.random(CHUNK_ROWS) < 0.3, np.nan), width
            )
            for i, (name, width) in enumerate(zip(sample.columns, widths, strict=True))
        ]
    )
    ends = dict(zip(sample.columns, zip(np.cumsum(widths), widths, strict=True), strict=True))
    rows = len(file.columns["caseid"])
    for first in range(0, rows, CHUNK_ROWS):
        chunk = filler[rng.integers(CHUNK_ROWS, size=min(CHUNK_ROWS, rows - first))]
        for name, values in file.columns.items():
            end, width = ends[name]
            chunk[:, end - width : end] = encode(values[first : first + CHUNK_ROWS], width)
        yield chunk


def _characters(largest: np.ndarray) -> int:
    return len(str(largest[0]))


def _as_stata(values: np.ndarray, width: int) -> Bytes:
    if values.dtype.kind != "U":
        numbers = np.nan_to_num(values.astype(float), nan=STATA_BLANK[width])
        return np.asarray(numbers.astype(f"<i{width}")[:, None].view(np.uint8))
    return values.astype(f"S{width}")[:, None].view(np.uint8)


def _as_text(values: np.ndarray, width: int) -> Bytes:
    if values.dtype.kind == "U":
        return np.maximum(_as_stata(values, width), ord(" "))
    numbers = np.nan_to_num(values.astype(float), nan=-1).astype(np.int64)[:, None]
    places = 10 ** np.arange(width)[::-1]
    shown = (numbers >= places) | ((numbers == 0) & (places == 1))
    return np.where(shown, numbers // places % 10 + ord("0"), ord(" ")).astype(np.uint8)
