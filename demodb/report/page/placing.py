"""Puts each figure at its place in the tree, and each round's areas on a map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demodb.report.page.blocks import Block
from demodb.report.page.outlines import Maps
from demodb.report.page.tree import Node, Tree
from demodb.store.tabulations import PLACES

# A region that lies inside another, as Kenya's counties do in its provinces, is ranked apart.
INNER = "smaller region"


def placed(rows: pd.DataFrame, blocks: Sequence[Block], tree: Tree, maps: Maps) -> pd.DataFrame:
    """Adds each row's `node`, and for an estimate the `borders` that its area then had."""
    rounds = {block.round.name: block.round for block in blocks}
    at = rows["block"].to_numpy(int)
    rows = rows.assign(
        round=pd.array([block.round.name for block in blocks], "str")[at],
        zone=pd.array([block.zone for block in blocks], "str")[at],
    )
    keys = ["round", "zone", *PLACES]
    areas, area = rows.drop_duplicates(keys), rows.groupby(keys, sort=False).ngroup().to_numpy(int)
    found = [tree.place(rounds[name], *own) for name, *own in areas[keys].to_numpy().tolist()]
    nodes: list[Node] = [node for node, _ in found]
    for inner in np.unique(area[rows["flag"].str.contains("inner_region")]):
        nodes[inner].level = INNER
    tree.finish()
    areas = areas.assign(node=np.array(nodes, object), level=[node.level for node in nodes])
    for (name, level), own in areas.groupby(["round", "level"], sort=False):
        if level not in ("country", "zone"):
            maps.add(rounds[str(name)], own.drop_duplicates("node"))
    borders = np.array([place.borders for _, place in found], float)[area]
    return rows.assign(
        node=areas["node"].to_numpy()[area],
        borders=rows["borders"].where(rows["run_id"] == 0, borders),
    )
