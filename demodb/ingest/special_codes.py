"""Tells from a file's own labels which codes of a number are not values."""

import re

from demodb.ingest.readers.records import SourceVariable

NO_ANSWER = re.compile(
    r"missing|(do|does) ?n[o'’]?t know|dk|refus(ed|al)|not present|not ascertained|inconsistent"  # noqa: RUF001
    r"|flagged( cases?)?|not (in universe|applicable|measured|weighed.*)|no (answer|response)"
    r"|unknown|n/?a|niu|.* out of plausible limits|.*not collected|not tested",
    re.I,
)
NINES = re.compile(r"9+[3-9]")
LONG_NINES = re.compile(r"999+\.?\d")
# A top code, such as "95+", is a value.
TOP_CODE = re.compile(r"\d+ ?(\+|.*\b(more|over|older|above)\b).*|top.?code.*", re.I)


def labelled_special(variable: SourceVariable) -> dict[float, str]:
    """Each such code, with its reason."""
    labels = {code: label.strip() for code, label in variable.value_labels.items()}
    digits = {code: f"{code:.15g}" for code in labels}
    # A measurement labels only its special codes, and perhaps zero.
    measured = all(code == 0 or NINES.fullmatch(digits[code]) for code in labels)
    return {
        code: label.lower() or "special code"
        for code, label in labels.items()
        if NO_ANSWER.fullmatch(label)
        or (
            ((measured and code) or LONG_NINES.fullmatch(digits[code]))
            and not TOP_CODE.match(label)
        )
    }
