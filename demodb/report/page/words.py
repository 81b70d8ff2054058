"""Words for the names that SQL and options use."""

import re

from demodb.catalogue.entries import is_shipped, label_of
from demodb.report.documents.parts import worded

ACRONYMS = {name: name.upper() for name in ("bmi", "hiv", "iud", "tra", "pra", "dhs", "tfr")}
PROPER = {n: n.title() for n in ("gompertz", "wald", "hadwiger", "cox", "gumbel", "poisson")}
PROPER |= {"coale-mcneil": "Coale-McNeil", "kaplan-meier": "Kaplan-Meier"}
# The labels of these name an indicator, a variable or a model. Others are the user's own text.
NAMING = {"of", "indicator", "variable", "term", "across", "outcome", "model", "event", "method"}
NAMING |= {"predictors", "weights"}
DIMENSIONS = {"of": "Indicator", "k": "Number of clusters", "across": "Compared by"}
FLAGS = {"se_derived": "approximate interval", "se_borrowed": "borrowed error"}
FLAGS |= {"too_few": "too few cases"}


def in_words(name: str) -> str:
    """A heading."""
    return worded(_spelled(name))


def dimension_words(name: str) -> str:
    return DIMENSIONS.get(name) or in_words(name)


def flag_words(flag: str) -> str:
    return FLAGS.get(flag, flag.replace("_", " "))


def prose(text: str) -> str:
    """A glossary's sentence, which may name a column or an option as SQL does."""
    return re.sub(r"(?<=[a-z])_(?=[a-z])", " ", text.replace("`", ""))


def label_words(dimension: str, label: str) -> str:
    """A label as it stands in a sentence."""
    if dimension not in NAMING:
        return {"true": "yes", "false": "no"}.get(label, label)
    name, equals, category = label.partition("=")
    if equals and name.isidentifier() and "=" not in category:
        return f"{_spelled(name)}: {category}"
    if dimension != "method" and is_shipped(label):
        return label_of(label)
    if dimension in ("model", "event") and label not in PROPER:
        label = label.replace("-", "_")
    if all(part.isidentifier() or part in PROPER for part in label.split(",")):
        return ", ".join(map(_spelled, label.split(",")))
    return label


def _spelled(name: str) -> str:
    return " ".join(ACRONYMS.get(word) or PROPER.get(word, word) for word in name.split("_"))
