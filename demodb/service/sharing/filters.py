"""Sets the filters of an analysis's runs side by side: two that nearly agree tell of the rest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from demodb.service.sharing.records_read import RecordsRead, value_counts
from demodb.survey.dominance import FEW

# By analysis, survey and filter, the other filters that choose all of its records.
Wider = dict[tuple[str, str, str], set[str]]


@dataclass(frozen=True)
class Overlaps:
    # Of two runs that choose all but the same records, the one that chooses fewer, with why.
    left_out: dict[int, str] = field(default_factory=dict)
    wider: Wider = field(default_factory=dict)


def overlaps(runs: Sequence[RecordsRead]) -> Overlaps:
    alike, found = defaultdict(list), Overlaps()
    for read in runs:
        for columns in read.sampled:
            alike[read.run["analysis"], columns.survey.name, columns.table].append((read, columns))
    for (analysis, survey, _), group in alike.items():
        subsets = list(dict.fromkeys(read.run["subset"] for read, _ in group))
        if len(subsets) == 1:
            continue
        checked = [group[0][1].expression(subset or "true", "--where").sql for subset in subsets]
        conditions = (f"coalesce({sql}::BOOLEAN, false)" for sql in checked)
        kinds, records = value_counts(group[0][1], f"[{', '.join(conditions)}]")
        chosen = dict(zip(subsets, np.array(kinds.tolist(), bool).T, strict=True))
        for one, other in permutations((read for read, _ in group), 2):
            mine, theirs = one.run["subset"], other.run["subset"]
            only_mine = records @ (chosen[mine] & ~chosen[theirs])
            only_theirs = records @ (chosen[theirs] & ~chosen[mine])
            if (only_mine, mine) >= (only_theirs, theirs):
                continue
            if only_mine < FEW:
                found.wider.setdefault((analysis, survey, mine), set()).add(theirs)
            if 0 < only_mine + only_theirs < FEW and _same_question(one, other):
                found.left_out[one.run["run_id"]] = (
                    f"it and run {other.run['run_id']} choose the same records but for under "
                    f"{FEW}, whose values their difference would give"
                )
    return found


def _same_question(one: RecordsRead, other: RecordsRead) -> bool:
    first, second = ({name for _, name in own.columns_in(own.options())} for own in (one, other))
    return not first or not second or bool(first & second)
