"""Blocks of figures: each is of one indicator, round, group and origin, over some areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from demodb.places.states import INDIA
from demodb.report.page.figures import labels_of
from demodb.report.page.measures import Measure, Measures
from demodb.report.page.rounds import Round, rounds_of
from demodb.report.page.studies import Study
from demodb.report.page.totals import place_named
from demodb.report.page.tree import is_zone
from demodb.report.page.words import dimension_words, label_words
from demodb.store.connecting import Connection
from demodb.store.results import ALL, COMPARED, OBSERVED, SMOOTHED

IDENTITY = ["run_id", "source_id", "survey", "indicator", "labels", "wording", "unit"]


@dataclass(eq=False)
class Block:
    measure: Measure
    round: Round
    zone: str
    labels: dict[str, str]
    run_id: int
    source_id: int
    wording: str
    # The labels that name a part of the population. None for a row that only its study shows.
    group: dict[str, str] | None = None
    smoothed: bool = False
    # Its study's declaration of it as a key figure.
    declared: Mapping[str, Any] = field(default_factory=dict)


def blocks_of(
    connection: Connection, rows: pd.DataFrame, measures: Measures, studies: Mapping[int, Study]
) -> tuple[list[Block], "pd.Series[int]"]:
    """With the place among them of each row's own."""
    # Published figures come first, since a run that read one takes its words and unit.
    distinct = rows[IDENTITY].drop_duplicates().reset_index(drop=True)
    distinct["round"] = rounds_of(connection, distinct)
    found: dict[int, Block] = {}
    ordered = distinct.sort_values("run_id", kind="stable")
    for at, own in zip(ordered.index, ordered.to_numpy().tolist(), strict=True):
        run_id, source_id, _, name, text, wording, unit, survey = own
        labels = labels_of(text)
        labels.pop(survey.time, None)
        if run_id and "zone" not in labels and survey.country == INDIA:
            named = place_named(studies[run_id].subset, "zone")
            labels |= {"zone": named} if named and is_zone(named) else {}
        zoned = survey.country == INDIA and "zone" in labels and is_zone(labels["zone"])
        zone = labels.pop("zone") if zoned else ALL
        measure = (
            measures.fitted(run_id, name, labels)
            if run_id
            else measures.published(name, unit, wording)
        )
        found[at] = block = Block(measure, survey, zone, labels, run_id, source_id, wording)
        if run_id:
            _cast(block, studies[run_id])
        else:
            block.group = labels
    blocks = [found[at] for at in range(len(found))]
    _list_key_figures(blocks, studies)
    return blocks, rows.groupby(IDENTITY, sort=False).ngroup()


def _cast(block: Block, study: Study) -> None:
    """Whether a run's figures stand for their areas outside the study, and for which group."""
    labels, named_by = block.labels, (COMPARED, *study.declared.get("named_by", ()))
    declared = study.key_figure(block.measure.name, labels)
    of_an_area = study.is_of_an_area(labels)
    catalogued = block.measure.listed and labels.get("model", OBSERVED) == OBSERVED
    compares = "comparison" in labels or (
        "across" in labels and "indicator" not in (declared or ())
    )
    if not compares and (declared is not None or catalogued or of_an_area):
        pinned = {*(declared or {}).get("where", ()), *named_by, *["model"] * (declared is None)}
        block.group = {name: label for name, label in labels.items() if name not in pinned}
        block.smoothed = of_an_area and labels["model"] == SMOOTHED
        block.declared = declared or {}
    block.labels = {name: label for name, label in labels.items() if name not in named_by}


def _list_key_figures(blocks: Sequence[Block], studies: Mapping[int, Study]) -> None:
    """A study's key figure joins the indicators if it is of a whole population.

    A label that all its rows have, such as their one cohort, becomes a part of its name.
    """
    unlisted: dict[Measure, list[Block]] = {}
    for block in blocks:
        if block.group is not None and not block.measure.listed:
            unlisted.setdefault(block.measure, []).append(block)
    for measure, own in unlisted.items():
        study = studies[own[0].run_id]
        groups = [block.group or {} for block in own]
        common = {
            name: label
            for name, label in groups[0].items()
            if all(group.get(name) == label for group in groups) and name not in study.groupings
        }
        for block, group in zip(own, groups, strict=True):
            block.group = {name: label for name, label in group.items() if name not in common}
        said = [
            f"{dimension_words(name).lower()}: {label_words(name, label)}"
            for name, label in common.items()
            if label not in study.options
        ]
        measure.qualifier = "; ".join(filter(None, [measure.qualifier, *said]))
        measure.listed = any(not (b.group or b.round.parts or "test" in b.declared) for b in own)
