"""What a table's cell says: a number, a number in brackets, or why there is none."""

import re
from typing import NamedTuple

from demodb.ingest.tables.numbers import Numbers, is_number

SPREADSHEET_ERROR = re.compile(r"#(n/a|value!|ref!|div/0!|name\?|num!|null!)", re.IGNORECASE)
MARKS = {
    **dict.fromkeys(("*", "**", "(*)"), "too_few"),
    **dict.fromkeys(
        ("na", "n/a", "n.a.", "n.a", "not available", "not collected"), "not_collected"
    ),
    **dict.fromkeys(("-", "--", "\u2013", "\u2014", ".", "..", "...", "\u2026"), "no_data"),
    **dict.fromkeys(("nan", "null", "none"), "no_data"),
}
NOTED = {
    "too_few": r"((fewer|less) than|under|below|<) ?25 (unweighted|cases|observations)"
    r"|(^|\bn ?)< ?25\b|too few|suppressed|withheld|not shown",
    "small_sample": r"25 ?(\W|to) ?49 (unweighted|cases|observations)|(^|\bn\W*)25\W49$"
    r"|((fewer|less) than|under) 50 (unweighted|cases)|small sample|^\( ?\)$"
    r"|in (brackets|parenthes[ei]s)|^(bracketed|parenthes[ie]\w+)$",
    "inner_region": "inner region",
}
DRESSED = re.compile(r"([(\[])? ?(.*?) ?(%)? ?([)\]])? ?(%)?")


class Reading(NamedTuple):
    value: float | None
    decimals: int = 0
    flag: str = ""
    percent: bool = False


def read_cell(text: str, numbers: Numbers) -> Reading | None:
    """None if it is neither a number nor a known mark."""
    if mark := _mark(text):
        return Reading(None, flag=mark)
    bare, bracketed, percent = _undressed(text)
    number = numbers.read(bare)
    return number and Reading(*number, "small_sample" * bracketed, percent)


def is_figure(text: str) -> bool:
    return bool(_mark(text)) or is_number(_undressed(text)[0])


def is_mark(text: str) -> bool:
    return bool(_mark(text))


def flags_in_note(note: str) -> list[str]:
    """Some layouts put the brackets and stars into words, in a column of notes."""
    text = note.lower().replace("_", " ")
    return [
        flag
        for flag, said in NOTED.items()
        if re.search(f"(?<!not )(?<!not a )(?<!no )(?:{said})", text)
    ]


def _mark(text: str) -> str | None:
    return "no_data" if SPREADSHEET_ERROR.fullmatch(text) else MARKS.get(text.lower())


def _undressed(text: str) -> tuple[str, bool, bool]:
    match = DRESSED.fullmatch(text)
    if not match or bool(match[1]) != bool(match[4]):
        return text, False, False
    return match[2], bool(match[1]), bool(match[3] or match[5])
