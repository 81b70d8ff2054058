"""What the headers of columns of figures say of them: their indicator, survey and groups."""

import re
from collections import Counter
from collections.abc import Sequence

from demodb.common.errors import listed
from demodb.ingest.tables.headings import is_heading, names_group
from demodb.ingest.tables.indicators import find_indicator
from demodb.ingest.tables.recipe import TableRecipe
from demodb.ingest.tables.sheet import Column, Sheet
from demodb.ingest.tables.vocabulary import header_labels, words

Labels = dict[str, str]


def read_headers(sheet: Sheet, columns: Sequence[Column], recipe: TableRecipe) -> list[Labels]:
    """A heading above a known indicator is no part of it, unless it tells two columns apart."""
    parts = [_parts(c.levels[-1:] if recipe.sections else c.levels) for c in columns]
    bare = [wording[-1:] if _is_under_heading(wording) else wording for _, wording in parts]
    keys = [
        (find_indicator(" ".join(wording)), *sorted(labels.items()))
        for (labels, _), wording in zip(parts, bare, strict=True)
    ]
    counts, found, headings = Counter(keys), [], dict[str, None]()
    for (labels, whole), short, key in zip(parts, bare, keys, strict=True):
        wording = short if counts[key] == 1 else whole
        headings |= dict.fromkeys(whole[: len(whole) - len(wording)])
        found.append(labels | ({"indicator": " ".join(wording)} if wording else {}))
    if headings:
        sheet.notes.append(
            f"Headings above known indicators were set aside: {listed(map(repr, headings), 4)}."
        )
    return found


def _parts(levels: Sequence[str]) -> tuple[Labels, list[str]]:
    labels: Labels = {}
    wording = []
    for level in levels:
        if stated := re.fullmatch(r"([a-z_]+)=(.+)", level):
            labels[stated[1]] = stated[2]
            continue
        named, rest = header_labels(level)
        known_rest = find_indicator(rest + " %" * ("%" in level))
        if find_indicator(level) or (rest not in ("", "value") and not known_rest):
            wording.append(level)
            continue
        labels |= named | ({"unit": "percent"} if "%" in level else {})
        wording += [rest] if rest not in ("", "value") else []
    return labels, wording


def _is_under_heading(wording: Sequence[str]) -> bool:
    known = find_indicator(wording[-1]) if wording else None
    if not known or known.unit == "count" or find_indicator(" ".join(wording)):
        return False
    # A short wording, such as 'Pill', takes its sense from what stands above it.
    if len(words(wording[-1]).split()) < 3:
        return all(map(is_heading, wording[:-1]))
    return not any(map(names_group, wording[:-1]))
