"""Options that name spans of whole years, such as periods=2000-2004,2005-2009."""

import re
from functools import partial
from typing import Annotated

from pydantic import AfterValidator

from demodb.common.months import century_month
from demodb.engine.options import Several

# A cell of which more than this share lies beyond the survey's sight is truncated.
MOST_UNSEEN = 0.05


def numbers_in(text: str) -> range:
    """Of `46` or `42-48`; empty if it is neither."""
    match = re.fullmatch(r"(\d{1,4})(?:\s*-\s*(\d{1,4}))?", text)
    return range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)


def ends_of(span: str) -> tuple[int, int]:
    first, _, last = span.partition("-")
    return int(first), int(last or first)


def months_of(span: str) -> tuple[int, int]:
    """The first and last century month of some calendar years."""
    first, last = ends_of(span)
    return century_month(first), century_month(last, 12)


def _spans(given: tuple[str, ...], least: int, most: int, example: str) -> tuple[str, ...]:
    spans = []
    for text in given:
        found = re.fullmatch(r"(\d{1,4})(?:\s*[-\u2013]\s*(\d{1,4}))?", text.strip())
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if not least <= first <= last <= most:
            raise ValueError(f"takes years, or spans with both ends in full, as in {example}")
        spans.append(f"{first}-{last}" if first < last else str(first))
    return tuple(dict.fromkeys(spans))


CalendarYears = Annotated[
    Several[str], AfterValidator(partial(_spans, least=1850, most=2149, example="2000-2004,2005"))
]
YearsBefore = Annotated[
    Several[str], AfterValidator(partial(_spans, least=0, most=49, example="0-4,5-9"))
]
