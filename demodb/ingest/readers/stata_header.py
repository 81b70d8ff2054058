"""The description of a Stata file of formats 113 to 121, as `help dta` lays it out."""

import os
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from demodb.common.text import WINDOWS, decode

FORMATS = range(117, 122)
# These allow more than 32,767 variables.
WIDE_FORMATS = (119, 121)
START = re.compile(rb"<stata_dta><header><release>(\d{3})</release><byteorder>([LM])SF</byteorder>")
# Formats 113 to 115 have no tags, and start with their number and their order of bytes.
UNTAGGED_START = re.compile(rb"[\x71-\x73][\1\2]")
# A smaller code is the width of a text.
TYPES = {32768: "strL", 65525: "alias", 65526: "double", 65527: "float", 65528: "long"}
TYPES |= {65529: "int", 65530: "byte"}
UNTAGGED_TYPES = {251: "byte", 252: "int", 253: "long", 254: "float", 255: "double"}
# An alias's values are in another file.
WIDTHS = {"strL": 8, "alias": 0, "double": 8, "float": 4, "long": 4, "int": 2, "byte": 1}
LONGEST_TEXT, LONGEST_UNTAGGED_TEXT = 2045, 244
# From here on, a value label's code stands for ., .a, .b ...
FIRST_MISSING = 2_147_483_621


def read_header(path: Path, encoding: str | None) -> dict[str, Any] | None:
    """In the shape of the library's metadata. None for an older format, which the library reads.

    Raises ValueError if the file is damaged.
    """
    with path.open("rb") as file:
        if UNTAGGED_START.match(first := file.read(100)):
            return _Header(file, first[0], first[1] == 2, encoding).untagged()
        if not (start := START.match(first)):
            return None
        version = int(start[1])
        if version not in FORMATS:
            raise ValueError(f"its format is {version}: in Stata, save it with saveold")
        file.seek(start.end())
        return _Header(file, version, start[2] == b"L", encoding).tagged()


class _Header:
    def __init__(self, file: IO[bytes], version: int, little: bool, encoding: str | None) -> None:
        self._file, self._version, self._order = file, version, "<" if little else ">"
        self._encoding, self._name_bytes = ("utf-8", 129) if version > 117 else (encoding, 33)
        self._size = os.fstat(file.fileno()).st_size
        self._label_sets: dict[str, dict[int, str]] = {}

    def tagged(self) -> dict[str, Any]:
        old, counter = self._version == 117, "I" if self._version in WIDE_FORMATS else "H"
        (count,) = self._numbers("<K>", counter)
        (rows,) = self._numbers("</K><N>", "I" if old else "Q")
        self._file.read(*self._numbers("</N><label>", "B" if old else "H"))
        self._file.read(*self._numbers("</label><timestamp>", "B"))
        # Stata 13 left some of the earlier places zero, so those sections are read in turn.
        *_, data, strls, labels, _, _ = self._numbers("</timestamp></header><map>", "14Q")
        types = self._types("</map><variable_types>", count)
        names = self._texts("</variable_types><varnames>", count, self._name_bytes)
        self._numbers("</varnames><sortlist>", f"{count + 1}{counter}")
        formats = self._texts("</sortlist><formats>", count, 49 if old else 57)
        set_names = self._texts("</formats><value_label_names>", count, self._name_bytes)
        titles = self._texts("</value_label_names><variable_labels>", count, 81 if old else 321)
        for place, tag in ((data, "<data>"), (strls, "<strls>"), (labels, "<value_labels>")):
            self._file.seek(place)
            self._expect(tag)
        while (opening := self._file.read(5)) == b"<lbl>":
            self._read_label_set()
            self._expect("</lbl>")
        self._file.seek(-len(opening), 1)
        self._expect("</value_labels></stata_dta>")
        if data + len("<data></data>") + rows * sum(width for _, width in types) != strls:
            raise ValueError("its records do not fill the space that it gives them")
        found = self._described(
            rows, data + len("<data>"), names, types, formats, set_names, titles
        )
        return found | {"strls_offset": strls + len("<strls>")}

    def untagged(self) -> dict[str, Any]:
        self._file.seek(0)
        count, rows = self._numbers("", "4xHI99x")
        types, names = self._types("", count), self._texts("", count, 33)
        self._numbers("", f"{count + 1}H")
        formats = self._texts("", count, 12 if self._version == 113 else 49)
        set_names, titles = self._texts("", count, 33), self._texts("", count, 81)
        # Notes and characteristics, each with its kind and its length.
        while any(extra := self._numbers("", "BI")):
            self._file.seek(extra[1], 1)
        data = self._file.tell()
        place = data + rows * sum(width for _, width in types)
        while self._file.seek(place) != self._size:
            place += self._read_label_set()
        return self._described(rows, data, names, types, formats, set_names, titles)

    def _described(self, rows: int, data: int, *columns: Sequence[Any]) -> dict[str, Any]:
        return {
            "version": self._version,
            "byte_order": "Little" if self._order == "<" else "Big",
            "encoding": "UTF-8" if self._version > 117 else WINDOWS,
            "row_count": rows,
            "data_offset": data,
            "variables": [
                {
                    "name": name,
                    "type": kind,
                    "width": width,
                    "format": form,
                    "label": title,
                    "value_label_name": set_name,
                    "value_labels": self._label_sets.get(set_name),
                }
                for name, (kind, width), form, set_name, title in zip(*columns, strict=True)
            ],
        }

    def _types(self, tags: str, count: int) -> list[tuple[str, int]]:
        """Each variable's, with its width."""
        form, named, longest = "H", TYPES, LONGEST_TEXT
        if not tags:
            form, named, longest = "B", UNTAGGED_TYPES, LONGEST_UNTAGGED_TEXT
        codes = self._numbers(tags, f"{count}{form}")
        if wrong := [code for code in codes if code not in named and not 1 <= code <= longest]:
            raise ValueError(f"{wrong[0]} is no type of variable")
        return [(named[c], WIDTHS[named[c]]) if c in named else ("str", c) for c in codes]

    def _read_label_set(self) -> int:
        """Gives the bytes that it says it takes."""
        length, name, count, size = self._numbers("", f"I{self._name_bytes}s3xII")
        starts, codes = self._numbers("", f"{count}I"), self._numbers("", f"{count}i")
        (text,) = self._numbers("", f"{size}s")
        self._label_sets[self._text(name)] = {
            code: self._text(text, start)
            for code, start in zip(codes, starts, strict=True)
            if code < FIRST_MISSING
        }
        return int(4 + self._name_bytes + 3 + length)

    def _expect(self, tags: str) -> None:
        place = self._file.tell()
        if self._file.read(len(tags)) != tags.encode():
            raise ValueError(f"byte {place:,} does not start {tags}")

    def _numbers(self, tags: str, form: str) -> tuple[Any, ...]:
        self._expect(tags)
        layout = struct.Struct(self._order + form)
        if self._file.tell() + layout.size > self._size:
            raise ValueError(f"a section runs past the end of the file, at byte {self._size:,}")
        return layout.unpack(self._file.read(layout.size))

    def _texts(self, tags: str, count: int, width: int) -> list[str]:
        (block,) = self._numbers(tags, f"{count * width}s")
        return [self._text(block[at : at + width]) for at in range(0, len(block), width)]

    def _text(self, content: bytes, start: int = 0) -> str:
        end = content.find(b"\0", start)
        return decode(content[start : end if end >= 0 else None], self._encoding)
