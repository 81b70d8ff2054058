"""Tells from a file's own labels which codes of a number are no answer, or no quantity."""

import re
from collections.abc import Iterable, Mapping

CODE_RANGE = re.compile(r"(-?\d+(?:\.\d+)?)(?:-(-?\d+(?:\.\d+)?))?")
NO_ANSWER = re.compile(
    r"missing|(do|does) ?n[o'’]?t (know|apply|remember)|dk|refus(ed|al)|not present"  # noqa: RUF001
    r"|not ascertained|inconsistent|flagged( cases?)?|no (answer|response)|inapplicable"
    r"|not (in universe|applicable|measured|weighed.*|asked|answered|stated)"
    r"|unknown|n/?a|niu|.* out of plausible limits|.*not collected|not tested",
    re.I,
)
# Where a number was wanted, these give none.
NO_NUMBER = re.compile(r"other|technical problems?|non.?numeric.*", re.I)
# In place of an age or a time, as in DHS's age at first sex.
NOT_YET = re.compile(r"(not|never) (had (sex|intercourse)|married|in union).*", re.I)
NINES = re.compile(r"9+[3-9]")
LONG_NINES = re.compile(r"999+\.?\d")
# A top code, such as "95+", is a value.
TOP_CODE = re.compile(r"\d+ ?(\+|.*\b(more|over|older|above)\b).*|top.?code.*", re.I)

Labels = Mapping[float, str]


def code_spans(keys: Iterable[str]) -> list[tuple[float, float]]:
    """The lowest and highest code of each key, such as 98 or 9990-9999, that is not a text."""
    matches = filter(None, map(CODE_RANGE.fullmatch, keys))
    return [(float(match[1]), float(match[2] or match[1])) for match in matches]


def no_quantities(labels: Labels) -> dict[float, str]:
    """Each code that a mean must leave out, with its reason."""
    digits = {code: f"{code:.15g}" for code in labels}
    # A measurement labels only its special codes, and perhaps zero.
    measured = all(code <= 0 or NINES.fullmatch(digits[code]) for code in labels)
    return {
        code: label.strip().lower() or "special code"
        for code, label in labels.items()
        if NO_ANSWER.fullmatch(label.strip())
        or (
            ((measured and NINES.fullmatch(digits[code])) or LONG_NINES.fullmatch(digits[code]))
            and not TOP_CODE.match(label.strip())
        )
    }


def other_answers(labels: Labels) -> dict[float, str]:
    """Further codes that are no quantity, though a variable with many labels may have them."""
    return {
        code: label.strip().lower()
        for code, label in labels.items()
        if (993 <= code <= 999 and not TOP_CODE.match(label.strip()))
        or (code == 0 and NOT_YET.fullmatch(label.strip()))
    }


def no_answers(labels: Labels) -> dict[float, str]:
    """Those of them that say nothing. The others are answers, as "on premises" is."""
    return {
        code: reason
        for code, reason in no_quantities(labels).items()
        # In any language, DHS ends inconsistent, unknown and missing in 7, 8 and 9.
        if NO_ANSWER.fullmatch(reason) or NO_NUMBER.fullmatch(reason) or code % 10 > 6 or code > 999
    }
