"""Which dimension holds the areas, which the subgroups, and which groups are the table's cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from demodb.engine.birth_summaries import Histories
from demodb.engine.changes import PLACES, TIMES
from demodb.engine.request import Request
from demodb.engine.tabulated import GroupT, breakdowns
from demodb.store.surveys import Survey

OTHER = "other"
# A smaller share of the total than this is rounding, or those who gave no answer.
LEAST_REMAINDER = 0.02


@dataclass(frozen=True)
class Layout:
    area: str
    subgroup: tuple[str, ...]


def choose_layout(
    request: Request[Any], survey: Survey, groups: Sequence[GroupT]
) -> tuple[Layout, list[GroupT]]:
    """The finest areas by the dimensions of --by, or by every dimension there is."""
    present = list(dict.fromkeys(name for group in groups for name in group.dimensions))
    places = [name for name in PLACES if name in request.by] or [p for p in PLACES if p in present]
    further = request.by or present
    layout = Layout(
        area=places[-1] if places else PLACES[-1],
        subgroup=tuple(sorted(name for name in further if name not in (*PLACES, *TIMES))),
    )
    needed = {layout.area, *layout.subgroup}
    cells = [g for g in groups if needed <= set(g.dimensions) <= {*needed, "region", *TIMES}]
    if groups and not cells:
        request.results.note(
            f"{survey.name} has no cells by {','.join([layout.area, *layout.subgroup])}, only by "
            f"{breakdowns(groups)}. The areas must be a column named region or district; choose "
            "the subgroups with --by."
        )
    return layout, cells


def with_remainders(groups: Sequence[Histories]) -> list[Histories]:
    """Adds `other` where subgroups fall short of their total, as the census's castes do."""
    totals = {frozenset(group.dimensions.items()): group for group in groups}
    parts: dict[tuple[str, frozenset[tuple[str, str]]], list[Histories]] = {}
    for group in groups:
        for name, label in group.dimensions.items():
            whole = frozenset(group.dimensions.items()) - {(name, label)}
            if name not in (*PLACES, *TIMES, "sex", "residence") and whole in totals:
                parts.setdefault((name, whole), []).append(group)
    added = []
    for (name, whole), some in parts.items():
        total = totals[whole]
        women, born, dead = (
            getattr(total, count) - np.nansum([getattr(part, count) for part in some], axis=0)
            for count in ("women", "born", "dead")
        )
        taken = any(part.dimensions[name].lower() == OTHER for part in some)
        if not taken and np.nansum(born) > LEAST_REMAINDER * np.nansum(total.born):
            rows = some[0].rows.where(**{name: OTHER})
            added.append(Histories(rows, women, born, dead, born))
            rows.results.note(f"{rows.survey}: {name} '{OTHER}' is the total less the rest.")
    return [*groups, *added]
