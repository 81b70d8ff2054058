"""Numbers as people write them: with a decimal point or comma, and grouped thousands."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

SPACES = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$)|\d\d[ '\u2019])")
MINUS = str.maketrans("\u2212\u2013", "--")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two are India's: 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}"
    return re.compile(
        rf"([-+]?)(?=[{decimal}]?\d)({whole})?(?:[{decimal}](\d*))?(?:[eE]([-+]?\d{{1,3}}))?"
    )


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class AmbiguousNumberError(ValueError):
    """Such as 1,055 in a file that does not show which mark is its decimal."""


@dataclass(frozen=True)
class Numbers:
    """`decimal` settles the numbers that can be read both ways. None leaves them unread."""

    decimal: str | None = "."

    @classmethod
    def of(cls, cells: Iterable[str], usual: str | None) -> "Numbers":
        """By the cells that can be read only one way. `usual` holds if there are none."""
        marked = (cell.strip("()[]%* ") for cell in set(cells) if "," in cell or "." in cell)
        seen = {next(iter(r)) for r in map(_readings, marked) if len(r) == 1}
        return cls(usual if not seen else seen.pop() if len(seen) == 1 else None)

    def parse(self, text: str) -> float | None:
        """None if the text is not a number."""
        reading = self.read(text)
        return reading and reading[0]

    def read(self, text: str) -> tuple[float, int] | None:
        """A number and how many decimals it shows."""
        readings = _readings(text)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        if self.decimal is None:
            raise AmbiguousNumberError(
                f"{text!r} could be {readings['.'][0]:g} or {readings[','][0]:g}, and the file's "
                "other numbers do not settle it. Save it with decimal points, commas between "
                "cells and no thousands separators"
            )
        return readings[self.decimal]


def is_number(text: str) -> bool:
    return bool(_readings(text))


def _readings(text: str) -> dict[str, tuple[float, int]]:
    plain = SPACES.sub("", text.translate(MINUS))
    readings = {}
    for decimal, pattern in PATTERNS.items():
        if match := pattern.fullmatch(plain):
            sign, whole, fraction, power = match.groups("")
            digits = whole.replace(",", "").replace(".", "")
            value = float(f"{sign}0{digits}.{fraction}e{power or 0}")
            if math.isfinite(value):
                readings[decimal] = value, len(fraction) - int(power or 0)
    return readings
