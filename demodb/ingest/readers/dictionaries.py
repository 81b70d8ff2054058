"""Stata dictionaries of fixed-width files: `infix` as DHS writes them, `infile` as NCHS does."""

import re
from dataclasses import dataclass

from demodb.common.text import decode
from demodb.ingest.files import InputFile

TYPE = r"(?:(?P<type>str\d*|byte|int|long|float|double)\s+)?"
INFIX = re.compile(
    TYPE + r"(?P<name>\w+)\s+(?:(?P<line>\d{1,9})\s*:\s*)?"
    r"(?P<first>\d{1,9})(?:\s*-\s*(?P<last>\d{1,9}))?",
    re.I,
)
INFILE = re.compile(
    r"_column\(\s*(?P<first>\d{1,9})\s*\)\s*" + TYPE + r"(?P<name>\w+)(?:\s*:\s*\w+)?\s+"
    r'%(?P<width>\d{1,9})(?:\.(?P<decimals>\d{1,2}))?(?P<format>[fgse])(?:\s+"(?P<label>.*?)"?)?',
    re.I,
)
COMMENT = re.compile(r"^\s*/\*.*?\*/", re.S | re.M)
IGNORED = re.compile(r"|\*.*|//.*|1 lines|_lines\(1\)|_line\(1\)|_lrecl\(\d+\)")


@dataclass(frozen=True)
class Field:
    """`start` and `end` slice a line's bytes."""

    name: str
    start: int
    end: int
    is_text: bool
    label: str | None = None
    decimals: int = 0


def read_dictionary(file: InputFile) -> list[Field]:
    text = COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), decode(file.read_bytes()))
    fields: list[Field] = []
    opened = False
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not opened:
            opened = "{" in line and not line.startswith("*")
        elif line.startswith("}") and fields:
            return fields
        elif not IGNORED.fullmatch(line):
            field = _field(line)
            if field is None:
                raise file.error(
                    f"line {number} does not place one variable on a one-line record: "
                    f"{line[:80]!r}. Use the dictionary that came with the data."
                )
            fields.append(field)
    raise file.error(
        "this is not a whole Stata dictionary: it must list variables between { and }. "
        "Download or copy it again."
    )


def _field(line: str) -> Field | None:
    match = INFILE.fullmatch(line) or INFIX.fullmatch(line)
    if not match:
        return None
    parts = match.groupdict()
    start = int(parts["first"]) - 1
    end = start + int(parts["width"]) if "width" in parts else int(parts["last"] or start + 1)
    if not 0 <= start < end or (parts.get("line") or "1") != "1":
        return None
    is_text = (parts["type"] or "").lower().startswith("str") or parts.get("format") == "s"
    decimals = int(parts.get("decimals") or 0)
    return Field(parts["name"].lower(), start, end, is_text, parts.get("label"), decimals)
