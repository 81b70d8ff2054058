"""Columns of sections and sources, which describe a figure and do not say whose it is."""

import re
from collections.abc import Callable

import pandas as pd

from demodb.ingest.tables.headings import is_heading, is_qualified, names_group, names_topic
from demodb.ingest.tables.sheet import Column
from demodb.ingest.tables.vocabulary import TOTALS, header_key, header_labels, words
from demodb.places.gazetteer import states_with
from demodb.places.states import find_state

SOURCE = re.compile(
    r"(data|indicator|original|pdf|report|web)?(sources?|references?|citation|urls?|link|pages?"
    r"|pg|file|document|publication|publisher|website|table|sheet)"
    r"(s|url|link|file|filename|name|page|table|document|pdf|no|num|number|ref|ofdata)?"
    r"|(date|last)?(accessed|retrieved|downloaded|updated|extracted|entered|checked|verified)"
    r"(on|at|date|by)?|(entry|download|release)date"
)
# How far a figure has been checked, under any header.
STANDING = re.compile(
    r"(un|not )?(provisional|preliminary|final|revised|draft|verified|checked|confirmed|approved"
    r"|published|pending|corrected|official|ok)"
)
SECTION = re.compile(r"(indicator|sub|main)?(section|theme|topic|chapter|head(ing)?|module)s?")
# These head columns of groups as often as of sections.
EITHER = re.compile(
    r"(indicator|sub|main)?(category|categories|domain|subject|description|definition)"
    r"|indicator(group|type|class|label)|referenceperiod"
)
DIMENSIONS = re.compile(
    r"\b(caste|tribe|religion|ethnic\w*|race|social|sex|gender|age|marital|occupation|language"
    r"|facility|sector|method|cause|education|schooling|wealth|residence|scenario|variant)\b"
)


def is_source(column: Column) -> bool:
    """By its header or its addresses. A 'Source' may be where women got their pills."""
    names = (header_labels(name)[1] for name in (column.header, *column.levels[-1:]))
    if any(SOURCE.fullmatch(header_key(name)) for name in names):
        return not _mostly(_is_only_a_group, column)
    if _mostly(lambda label: bool(STANDING.fullmatch(words(label))), column):
        return True
    return _mostly(lambda label: label.startswith(("http://", "https://", "www.")), column)


def is_section(column: Column, indicators: "pd.Series[str]") -> bool:
    """In doubt it is not: a group's figure must never pass for the total."""
    name = re.sub(r"(name|title|no|\d+)$", "", header_key(column.levels[-1]))
    labels = set(column.cells)
    if SECTION.fullmatch(name):
        return not all(map(names_group, labels - {""}))
    has_total = any(words(label) in TOTALS for label in labels)
    if has_total or _mostly(names_group, column) or _mostly(_is_place, column):
        return False
    if any(_is_only_a_group(label) and is_qualified(label) for label in labels):
        return False
    if EITHER.fullmatch(name):
        # A merged cell leaves blanks below a section's name.
        filled = column.cells != ""
        return _mostly(names_topic, column) or follows(column.cells[filled], indicators[filled])
    if DIMENSIONS.search(words(column.header)) or not follows(column.cells, indicators):
        return False
    return 1 < len(labels - {""}) < len(column.cells) or _mostly(is_heading, column)


def follows(cells: "pd.Series[str]", keys: "pd.Series[str]") -> bool:
    """Whether rows with the same key have the same cell."""
    return bool((cells.groupby(keys).nunique() <= 1).all())


def _is_only_a_group(label: str) -> bool:
    return names_group(label) and len(words(label).split()) < 3 and not re.search(r"\d", label)


def _is_place(label: str) -> bool:
    return bool(find_state(label) or states_with(label))


def _mostly(holds: Callable[[str], bool], column: Column) -> bool:
    labels = [label for label in column.cells.unique() if label and words(label) not in TOTALS]
    return 2 * sum(map(holds, labels)) > len(labels)
