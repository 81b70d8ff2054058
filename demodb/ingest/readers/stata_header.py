"""The description of a Stata file of formats 117 to 121, as `help dta` lays it out."""

import os
import re
import struct
from pathlib import Path
from typing import IO, Any

from demodb.common.text import decode

FORMATS = range(117, 122)
# These allow more than 32,767 variables.
WIDE_FORMATS = (119, 121)
START = re.compile(rb"<stata_dta><header><release>(\d{3})</release><byteorder>([LM])SF</byteorder>")
# Under the names that the library gives them in older formats.
TYPES = {
    32768: "StrL",
    65525: "Alias",
    65526: "Numeric(Double)",
    65527: "Numeric(Float)",
    65528: "Numeric(Long)",
    65529: "Numeric(Int)",
    65530: "Numeric(Byte)",
}
LONGEST_TEXT = 2045
# From here on, a value label's code stands for ., .a, .b ...
FIRST_MISSING = 2_147_483_621


def read_header(path: Path, encoding: str | None) -> dict[str, Any] | None:
    """In the shape of the library's metadata. None for an older format, which the library reads.

    Raises ValueError if the file is damaged.
    """
    with path.open("rb") as file:
        if not (start := START.match(file.read(100))):
            return None
        version = int(start[1])
        if version not in FORMATS:
            raise ValueError(f"its format is {version}: in Stata, save it with saveold")
        file.seek(start.end())
        order = "<" if start[2] == b"L" else ">"
        return _Header(file, version, order, encoding if version == 117 else "utf-8").read()


class _Header:
    def __init__(self, file: IO[bytes], version: int, order: str, encoding: str | None) -> None:
        self._file, self._version, self._order, self._encoding = file, version, order, encoding
        self._name_bytes = 33 if version == 117 else 129
        self._size = os.fstat(file.fileno()).st_size

    def read(self) -> dict[str, Any]:
        old, counter = self._version == 117, "I" if self._version in WIDE_FORMATS else "H"
        (count,) = self._numbers("<K>", counter)
        (rows,) = self._numbers("</K><N>", "I" if old else "Q")
        self._file.read(*self._numbers("</N><label>", "B" if old else "H"))
        self._file.read(*self._numbers("</label><timestamp>", "B"))
        # Stata 13 left some of the earlier places zero, so those sections are read in turn.
        *_, data, strls, labels, _, _ = self._numbers("</timestamp></header><map>", "14Q")
        types = self._numbers("</map><variable_types>", f"{count}H")
        names = self._texts("</variable_types><varnames>", count, self._name_bytes)
        self._numbers("</varnames><sortlist>", f"{count + 1}{counter}")
        formats = self._texts("</sortlist><formats>", count, 49 if old else 57)
        set_names = self._texts("</formats><value_label_names>", count, self._name_bytes)
        titles = self._texts("</value_label_names><variable_labels>", count, 81 if old else 321)
        for place, tag in ((data, "<data>"), (strls, "<strls>"), (labels, "<value_labels>")):
            self._file.seek(place)
            self._expect(tag)
        sets = self._label_sets()
        return {
            "version": self._version,
            "byte_order": "Little" if self._order == "<" else "Big",
            "encoding": "windows-1252" if old else "UTF-8",
            "row_count": rows,
            "data_offset": data + len("<data>"),
            "data_end": strls - len("</data>"),
            "strls_offset": strls + len("<strls>"),
            "variables": [
                {
                    "name": name,
                    "type": _type_name(kind),
                    "format": form,
                    "label": title,
                    "value_label_name": set_name,
                    "value_labels": sets.get(set_name),
                }
                for name, kind, form, set_name, title in zip(
                    names, types, formats, set_names, titles, strict=True
                )
            ],
        }

    def _label_sets(self) -> dict[str, dict[int, str]]:
        sets = {}
        while (tag := self._file.read(5)) == b"<lbl>":
            _, name, count, size = self._numbers("", f"I{self._name_bytes}s3xII")
            starts, codes = self._numbers("", f"{count}I"), self._numbers("", f"{count}i")
            (text,) = self._numbers("", f"{size}s")
            sets[self._text(name)] = {
                code: self._text(text, start)
                for code, start in zip(codes, starts, strict=True)
                if code < FIRST_MISSING
            }
            self._expect("</lbl>")
        self._file.seek(-len(tag), 1)
        self._expect("</value_labels></stata_dta>")
        return sets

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


def _type_name(code: int) -> str:
    if code not in TYPES and not 1 <= code <= LONGEST_TEXT:
        raise ValueError(f"{code} is no type of variable")
    return TYPES.get(code, f"Str({code})")
