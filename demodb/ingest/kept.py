"""Further variables that --keep brings along, which no recipe describes column by column."""

import re
from collections.abc import Mapping

from demodb.ingest.columns import Column
from demodb.ingest.readers.records import SourceVariable
from demodb.ingest.recoding import code_text

NO_ANSWER = re.compile(
    r"missing|don'?t know|does ?n[o']t know|dk|refused|not present|not ascertained|inconsistent"
    r"|flagged( cases?)?|not (in universe|applicable)|.* out of plausible limits",
    re.I,
)
NINES = re.compile(r"9+[3-9]")


def kept_column(name: str, variable: SourceVariable, declared: Mapping[str, str]) -> Column:
    """Special codes are the recipe's, and those that the file's labels show to be no answer."""
    labels = {code_text(code): label.strip() for code, label in variable.value_labels.items()}
    # A measurement labels only its special codes, and perhaps zero.
    measured = all(code == "0" or NINES.fullmatch(code) for code in labels)
    missing = {
        code: label.lower()
        for code, label in labels.items()
        if NO_ANSWER.fullmatch(label) or (measured and code != "0")
    }
    return Column.model_validate({"from": name, "missing": {**declared, **missing}})
