"""Puts each figure at its place in the tree, and each round's areas on a map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demodb.places.states import INDIA
from demodb.report.page.blocks import Block
from demodb.report.page.outlines import Maps
from demodb.report.page.tree import Node, Tree
from demodb.store.results import ALL
from demodb.store.tabulations import PLACES


def placed(rows: pd.DataFrame, blocks: Sequence[Block], tree: Tree, maps: Maps) -> pd.DataFrame:
    """Adds each row's `node`, and for an estimate the `borders` that its area then had."""
    rounds = {block.round.name: block.round for block in blocks}
    at = rows["block"].to_numpy(int)
    rows = rows.assign(
        round=pd.array([block.round.name for block in blocks], "str")[at],
        zone=pd.array([block.zone for block in blocks], "str")[at],
    )
    rows["region"] = _of_one_state(rows, [n for n, r in rounds.items() if r.country == INDIA])
    keys = ["round", "zone", *PLACES]
    areas, area = rows.drop_duplicates(keys), rows.groupby(keys, sort=False).ngroup().to_numpy(int)
    found = [tree.place(rounds[name], *own) for name, *own in areas[keys].to_numpy().tolist()]
    tree.finish()
    nodes: list[Node] = [node for node, _ in found]
    areas = areas.assign(node=np.array(nodes, object), level=[node.level for node in nodes])
    for (name, level), own in areas.groupby(["round", "level"], sort=False):
        if level not in ("country", "zone"):
            maps.add(rounds[str(name)], own.drop_duplicates("node"))
    borders = np.array([place.borders for _, place in found], float)[area]
    return rows.assign(
        node=areas["node"].to_numpy()[area],
        borders=rows["borders"].where(rows["run_id"] == 0, borders),
    )


def _of_one_state(rows: pd.DataFrame, indian: Sequence[str]) -> "pd.Series[str]":
    """The total of a run whose areas all lie in one state is that state's, and not India's."""
    has_country = rows.loc[(rows["run_id"] == 0) & (rows["region"] == ALL), "survey"].unique()
    own = rows[
        (rows["run_id"] > 0) & rows["round"].isin(indian) & ~rows["survey"].isin(has_country)
    ]
    by = [own["run_id"], own["survey"]]
    states = own["region"].where(own["region"] != ALL).groupby(by)
    sole = states.transform("first").where(states.transform("nunique") == 1)
    return sole.where(own["zone"] == ALL).reindex(rows.index).fillna(rows["region"]).astype("str")
