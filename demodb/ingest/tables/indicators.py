"""Finds the catalogue's name and unit for a table's wording."""

import re
from dataclasses import dataclass
from functools import cache

from demodb.catalogue.entries import vocabulary

NUMBER = re.compile(r"(\d{1,3})\. ")
SUPERSCRIPTS = re.compile("[\u00b9\u00b2\u00b3\u2070-\u2079]")
RELATIVE = re.compile(r"%|\bper( |cent)", re.IGNORECASE)
FOOTNOTE = re.compile(r"(?<=[a-z)])\d{1,2}(, ?\d{1,2})*(?= ?(\(|%|$|of hiv))")
# What some layouts add to a wording from the heading of its section.
ASIDES = re.compile(
    r"\(((for last birth )?in the 5 years before the survey|children under age 5 years"
    r"|(currently married women )?age 15.49( years)?|per 1,?000( live births)?|per ?cent)[)}]"
    r"|^current use of family planning methods|\[\w+ years preceding the survey\]"
)


@dataclass(frozen=True, eq=False)
class KnownIndicator:
    """A `rare` share is often under 1%, so small figures do not show its unit."""

    name: str
    unit: str
    wordings: list[str]
    rare: bool = False
    # Women's and men's rows may differ only in their printed numbers.
    rows: tuple[int, ...] = ()


@cache
def known_indicators() -> dict[str, KnownIndicator]:
    return {name: KnownIndicator(name, **entry) for name, entry in vocabulary().items()}


@cache
def find_indicator(wording: str) -> KnownIndicator | None:
    """Only by a listed wording, less its number, footnotes and punctuation: never by likeness."""
    key, number = wording_key(wording), printed_number(wording)
    known = _index().get(key) or _index().get(f"{number}.{key}")
    # 'Population (%)' and 'Births (per 1,000)' are not counts.
    return None if known and known.unit == "count" and RELATIVE.search(wording) else known


def printed_number(wording: str) -> int | None:
    return int(match[1]) if (match := NUMBER.match(wording)) else None


def wording_key(wording: str) -> str:
    text = " ".join(SUPERSCRIPTS.sub("", wording).casefold().split())
    text = text[match.end() :] if (match := NUMBER.match(text)) else text
    if " " in text:
        text = FOOTNOTE.sub("", re.sub(r"kg/m\^?2", "kg/m", text))
    # The sign in 'Women 15+' is part of the meaning. A garbled sign may leave a letter behind.
    return re.sub(r"[^\w+]|[_\u00e2]", "", ASIDES.sub("", text))


@cache
def _index() -> dict[str, KnownIndicator]:
    index: dict[str, KnownIndicator] = {}
    for known in known_indicators().values():
        index |= {wording_key(wording): known for wording in (known.name, *known.wordings)}
        bare = wording_key(known.wordings[0].partition(" - ")[2])
        index |= {f"{number}.{bare}": known for number in known.rows}
    return index
