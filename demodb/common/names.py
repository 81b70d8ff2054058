"""Lists of names as users give them: one, several, or joined by commas."""

import re
from collections.abc import Iterable, Iterator

Names = str | Iterable[str] | None

QUOTED = r"'[^']*'|\"[^\"]*\""
# What analysts call some columns, unless a file has a variable of that name.
EVERYDAY = {
    **dict.fromkeys(("state", "province"), "region"),
    **dict.fromkeys(("wealth_quintile", "wealth_index"), "wealth"),
    **{"place_of_residence": "residence", "schooling": "education"},
    **{"gender": "sex", "parity": "children_born"},
}


def names(given: Names) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def column_names(given: Names) -> list[str]:
    """In lower case. One may be an expression, whose brackets and quoted text are left whole."""
    parts = [part for joined in names(given) for part in split_outside_brackets(joined, ",")]
    lowered = (re.sub(r"('[^']*')|[^']+", lambda m: m[1] or m[0].lower(), part) for part in parts)
    return list(dict.fromkeys(filter(None, lowered)))


def outside_brackets(text: str) -> Iterator[tuple[int, str]]:
    """Each character that is in no brackets or quotes, with its position. Closers count."""
    depth = 0
    for match in re.finditer(f"{QUOTED}|.", text, re.DOTALL):
        depth += (match[0] in ("(", "[", "{")) - (match[0] in (")", "]", "}"))
        if depth == 0 and len(match[0]) == 1:
            yield match.start(), match[0]


def split_outside_brackets(text: str, separator: str) -> list[str]:
    cuts = [-1, *(at for at, found in outside_brackets(text) if found == separator), len(text)]
    return [text[cuts[i] + 1 : cuts[i + 1]].strip() for i in range(len(cuts) - 1)]


def panels_of(by: Names, each: Names) -> list[list[str]]:
    """The dimensions of each panel: all of `by`, and one of `each`."""
    crossed = column_names(by)
    return [column_names([*crossed, own]) for own in column_names(each)] or [crossed]
