"""How many children are undernourished: in all, by trait, and by the HFIAS items affirmed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from demodb.engine.cells import Cells, Domain
from demodb.engine.records import Quantity
from demodb.engine.sample import Groups, Sample
from demodb.engine.shares import add_association, add_share
from demodb.methods.food_access import ITEMS
from demodb.papers.food_insecurity_nutrition.traits import association_rows, split_by, tables_of
from demodb.survey.estimate import Estimates


@dataclass(frozen=True)
class Score:
    """`sql` is NULL where the score is absent or implausible."""

    name: str
    condition: str
    sql: str
    implausible: str


def add_prevalence(sample: Sample, scores: Sequence[Score], where: str) -> int:
    """For the total and each --by group. Gives the number of groups."""
    sums = _sums(scores)
    for score in scores:
        sums[f"severe {score.name}"] = f"if({score.sql} < -3, weight, 0)"
        sums[f"sum {score.name}"] = f"weight * {score.sql}"
        sums[f"implausible {score.name}"] = f"if({score.implausible}, 1, 0)"
    groups = sample.groups(Cells(sums), domain=Domain(where))
    totals = groups.totals.whole()
    for score in scores:
        n, weighted, left_out = (
            totals[f"{p} {score.name}"][:, 0] for p in ("n", "of", "implausible")
        )
        under, severe, mean = (_per_child(groups, p, score) for p in ("under", "severe", "sum"))
        add_share(groups.rows, score.condition, under, n, weighted)
        add_share(groups.rows, f"severely_{score.condition}", severe, n, weighted)
        groups.rows.sized(n).judged_by(n).add(f"mean_{score.name}", mean)
        groups.rows.sized(n + left_out).where(outcome=score.condition).add("implausible", left_out)
    return len(groups) - 1


def add_by_traits(
    sample: Sample, scores: Sequence[Score], traits: Sequence[Quantity], where: str
) -> None:
    groups = sample.groups(Cells(_sums(scores)), domain=split_by(traits, where))
    groups, tables = tables_of(groups, traits)
    _add_shares(groups, scores)
    for score in scores:
        under, of = (groups.totals.sums[f"{part} {score.name}"] for part in ("under", "of"))
        crossed = replace(groups.totals, sums={"cells": np.hstack([under, of - under])})
        n = groups.totals.total(f"n {score.name}")[:, 0]
        for table in tables:
            if len(measured := table[n[table] > 0]) > 1:
                rows = association_rows(groups.rows[table[0]], score.condition)
                add_association(rows.sized(n[table].sum()), crossed.take(measured), "cells")


def add_by_items(sample: Sample, scores: Sequence[Score], where: str) -> None:
    """Children are counted under every item that their household affirms."""
    affirmed = ", ".join(f"if({item} > 0, {number}, NULL)" for number, item in enumerate(ITEMS, 1))
    domain = Domain(where, split={"item": f"unnest([{affirmed}])"})
    _add_shares(sample.groups(Cells(_sums(scores)), domain=domain), scores)


def _sums(scores: Sequence[Score]) -> dict[str, str]:
    sums = {}
    for score in scores:
        sums[f"under {score.name}"] = f"if({score.sql} < -2, weight, 0)"
        sums[f"of {score.name}"] = f"if({score.sql} NOTNULL, weight, 0)"
        sums[f"n {score.name}"] = f"if({score.sql} NOTNULL, 1, 0)"
    return sums


def _per_child(groups: Groups, part: str, score: Score) -> Estimates:
    return groups.totals.ratio(f"{part} {score.name}", f"of {score.name}")[0]


def _add_shares(groups: Groups, scores: Sequence[Score]) -> None:
    for score in scores:
        n, weighted = (groups.totals.total(f"{part} {score.name}")[:, 0] for part in ("n", "of"))
        # An age band beyond a score's range has no row, as it has no definition.
        rows = groups.rows.showing((n > 0) | (groups.rows.dimensions.get("variable") != "age"))
        add_share(rows, score.condition, _per_child(groups, "under", score), n, weighted)
