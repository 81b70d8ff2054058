"""All that the page shows, as plain values. Its scripts hold the rule for what a choice shows."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from demodb.engine.columns import label_order
from demodb.places.aliases import stored_aliases
from demodb.places.atlas import Atlas
from demodb.places.states import is_union_territory
from demodb.report.page.blocks import Block, blocks_of
from demodb.report.page.figures import read_figures
from demodb.report.page.measures import KEY_INDICATORS, Measures
from demodb.report.page.origins import flag_sets, origins
from demodb.report.page.outlines import Maps
from demodb.report.page.placing import placed
from demodb.report.page.studies import read_studies
from demodb.report.page.totals import regions_of
from demodb.report.page.tree import Node, Tree
from demodb.report.page.words import dimension_words, label_words
from demodb.store.connecting import Connection

T = TypeVar("T", bound=Hashable)
DIGITS = {"value": 7, "ci_low": 6, "ci_high": 6, "se": 4}


def content_of(results: Connection, whole: Connection, area: str | None) -> dict[str, Any]:
    """`results` holds what may be shared of the `whole`. A brief is of one `area`."""
    rows, studies = read_figures(results, whole), read_studies(results)
    rows["region"] = regions_of(whole, rows, studies)
    measures, tree = Measures(results, whole, studies), Tree(stored_aliases(whole))
    blocks, rows["block"] = blocks_of(whole, rows, measures, studies)
    maps = Maps(Atlas(whole, None), tree.nodes)
    rows = placed(rows, blocks, tree, maps)
    home = None if area is None else tree.find(area)
    nodes = _numbered(tree.around(home) if home else tree.nodes.values())
    rows = rows.assign(place=rows["node"].map(nodes)).dropna(subset="place")
    rows = rows.sort_values("block", kind="stable")
    blocks = [blocks[at] for at in rows["block"].unique()]

    used = {block.measure for block in blocks}
    shown = _numbered(measure for measure in measures.in_order() if measure in used)
    rounds = _numbered(sorted({b.round for b in blocks}, key=lambda r: (r.first or 0, r.name)))
    sources = _numbered((b.run_id, b.source_id, b.wording) for b in blocks)
    groups = _numbered(_items(own) for b in blocks for own in (b.labels, b.group or {}))
    declared = _numbered(_items(_said(block)) for block in blocks)
    rows["flags"], flags = flag_sets(results, rows, studies)
    heads = [
        [
            shown[b.measure],
            rounds[b.round],
            sources[b.run_id, b.source_id, b.wording],
            groups[_items(b.labels)],
            None if b.group is None else groups[_items(b.group)],
            int(b.smoothed),
            declared[_items(_said(b))],
        ]
        for b in blocks
    ]
    return {
        "made": date.today().isoformat(),
        "brief": home and home.key,
        "keyIndicators": KEY_INDICATORS,
        "places": [_place(node, nodes) for node in nodes],
        "surveys": [survey.packed() | {"country": survey.land} for survey in rounds],
        "measures": [measure.packed() for measure in shown],
        "groups": [dict(group) for group in groups],
        "dimensions": _dimensions(groups),
        "declared": [dict(own) for own in declared],
        "flags": flags,
        "blocks": [a + b for a, b in zip(heads, _columns(rows, blocks), strict=True)],
        "shapes": maps.shapes,
        "maps": maps.maps,
        **origins(whole, list(sources), studies),
    }


def _numbered(things: Iterable[T]) -> dict[T, int]:
    return {thing: number for number, thing in enumerate(dict.fromkeys(things))}


def _items(labels: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple(labels.items())


def _said(block: Block) -> dict[str, Any]:
    return {name: own for name, own in block.declared.items() if name not in ("where", "indicator")}


def _place(node: Node, kept: Mapping[Node, int]) -> dict[str, Any]:
    return {
        "key": node.key,
        "name": node.name,
        "level": node.level,
        "kind": "union territory"
        if node.level == "state" and is_union_territory(node.name)
        else node.level,
        "parent": node.parent and node.parent.key,
        "zone": node.zone and node.zone.key,
        "otherNames": node.other_names,
        "formed": node.formed,
        "adjoining": sorted(other.key for other in node.adjoining if other in kept),
        "adjoiningBeyond": sorted(
            f"{other.name} ({other.parent.name})"
            for other in node.adjoining
            if other not in kept and other.parent
        ),
    }


def _dimensions(groups: Iterable[tuple[tuple[str, str], ...]]) -> list[list[object]]:
    """Each with its name in words, and its labels with theirs, in their natural order."""
    labels: dict[str, dict[str, None]] = {}
    for name, label in (item for group in groups for item in group):
        labels.setdefault(name, {})[label] = None
    # The terms of a model, and the like, keep the order of their run.
    as_run = ("term", "model", "variable", "category", "parameter", "scenario")
    return [
        [
            name,
            dimension_words(name),
            [
                [label, label_words(name, label)]
                for label in (own if name in as_run else sorted(own, key=label_order))
            ],
        ]
        for name, own in labels.items()
    ]


def _columns(rows: pd.DataFrame, blocks: Sequence[Block]) -> list[list[Any]]:
    """For each block, its figures by column. One value stands for a column that has no other."""
    starts = np.flatnonzero(np.diff(rows["block"], prepend=-1))
    edges = [*starts.tolist(), len(rows)]
    scale = np.repeat([block.measure.scale for block in blocks], np.diff(edges))
    numbers = [rows["place"].to_numpy(float)]
    numbers += [_rounded(rows[name].to_numpy(float) * scale, n) for name, n in DIGITS.items()]
    numbers += [rows[name].to_numpy(float) for name in ("n", "flags", "borders", "line")]
    # The decimals that a source printed: those of its most exact figure, since 2.0 may be typed 2.
    rounding = rows.groupby("block")["rounding"].transform("min").to_numpy(float) * scale
    numbers.append(np.maximum(-np.log10(2 * np.where(rounding > 0, rounding, np.nan)).round(), 0))
    columns = []
    for column in numbers:
        whole = np.isfinite(column) & (column == np.round(column)) & (np.abs(column) < 2**53)
        cells = column.astype(object)
        cells[whole], cells[~np.isfinite(column)] = column[whole].astype(np.int64), None
        every = cells.tolist()
        parts = (every[start:end] for start, end in pairwise(edges))
        columns.append([part[0] if part.count(part[0]) == len(part) else part for part in parts])
    return [list(own) for own in zip(*columns, strict=True)]


@np.errstate(divide="ignore", invalid="ignore")
def _rounded(values: Any, digits: int) -> Any:
    """To so many significant digits, which keeps the page small."""
    factor = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(np.abs(values))), 0, 15)
    return np.round(values * factor) / factor
