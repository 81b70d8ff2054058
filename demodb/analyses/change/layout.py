from collections.abc import Iterator

import pandas as pd

from demodb.catalogue.entries import is_share, label_of
from demodb.report.charts.dots import dot_chart
from demodb.report.charts.specs import Spec, layer
from demodb.report.maps import MOST_MAPS, maps_side_by_side
from demodb.report.maps.drawing import DIVERGING, UNCLEAR, Look
from demodb.report.rows import common_flags, flagged, pick, without_flags
from demodb.report.tables.layout import Table, intervals, number, said_once
from demodb.store.results import COMPARED, MEASURES, dimensions_of
from demodb.store.tabulations import PLACES

# Of the largest rises, and of the largest falls.
MOST_SHOWN = 15
REAL_UNDER = 0.05
VERDICT = (
    "A change is called real if its q_value is under 0.05, which allows for the number of areas "
    "tested. --output FILE.csv gives every area."
)


def tables(rows: pd.DataFrame) -> Iterator[Table]:
    for title, changes in _comparisons(rows):
        scale, digits = (100, 1) if is_share(changes[COMPARED].iloc[0]) else (1, None)
        known = changes.dropna(subset="value")
        common = common_flags(known)
        numbers = ["earlier", "later", "value", "ci_low", "ci_high"]
        known = without_flags(known, *common).assign(**{n: scale * known[n] for n in numbers})
        for name, own in _largest(known).items():
            cells = own[[place for place in PLACES if place in own]].assign(
                **{n: [number(x, digits) for x in own[n]] for n in numbers[:2]},
                change=[number(value, digits) for value in own["value"]],
                **{"95% interval": intervals(own, digits)},
                real=own["real"],
                **({"flag": own["flag"].fillna("")} if own["flag"].any() else {}),
            )
            yield Table(f"{title}{', in per cent' * (scale > 1)}: the largest {name}", cells)
        real = known["real"] == "yes"
        counts = {
            "rose": real & (known["value"] > 0),
            "fell": real & (known["value"] < 0),
            "no clear change": known["real"] == "unclear",
            "not tested": known["real"] == "untested",
            "not compared": changes["value"].isna(),
        }
        cells = pd.DataFrame([{name: str(own.sum()) for name, own in counts.items() if own.any()}])
        yield Table(f"{title}: all areas", cells, f"{VERDICT} {said_once(common)}".strip())


def maps(rows: pd.DataFrame) -> list[Spec]:
    """Each comparison's changes, and beside them the real ones if any was tested."""
    panels, tested = {}, len(pick(rows, "q_value"))
    for title, given in list(_comparisons(rows))[: MOST_MAPS // 2]:
        changes, unit = _in_points(given)
        panels[f"{title}: {unit.lower()}"] = changes
        unclear = (changes["real"] != "yes") & changes["value"].notna()
        flags = changes["flag"].mask(unclear, (changes["flag"] + f"; {UNCLEAR}").fillna(UNCLEAR))
        panels |= {f"{title}: only the real changes": changes.assign(flag=flags)} if tested else {}
    return maps_side_by_side(panels, Look(scheme=DIVERGING))


def charts(rows: pd.DataFrame) -> Iterator[Spec]:
    yield from maps(rows)
    for title, changes in _comparisons(rows):
        scaled, unit = _in_points(changes)
        rises, falls = _largest(scaled).values()
        shown = pd.concat([rises, falls[::-1]])
        shown = shown[["survey", *(name for name in shown if name in (*PLACES, *MEASURES))]]
        none = layer("rule", {"color": "#999999"}, x={"datum": 0})
        yield from dot_chart(shown, f"{title}: the largest changes", unit, behind=[none])


def _comparisons(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each pair of rounds and each group: its differences, with their rounds and verdicts."""
    keys = ["survey", *dimensions_of(rows)]
    changes = pick(rows, "difference")
    for name in ("earlier", "later", "q_value"):
        own = (
            pick(rows, name)[[*keys, "value"]].drop_duplicates(keys).rename(columns={"value": name})
        )
        changes = changes.merge(own, "left", keys)
    verdicts = changes["q_value"].lt(REAL_UNDER).map({True: "yes", False: "unclear"})
    changes["real"] = verdicts.mask(changes["q_value"].isna(), "untested")
    groups = [name for name in keys if name not in (*PLACES, COMPARED, "survey")]
    for (of, survey, *labels), own in changes.groupby([COMPARED, "survey", *groups], sort=False):
        parts = [label_of(str(of)), *labels, str(survey).replace(" + ", " to ")]
        yield ", ".join(map(str, parts)), own


def _in_points(changes: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    if not is_share(changes[COMPARED].iloc[0]):
        return changes, "Change"
    scaled = {name: 100 * changes[name] for name in ("value", "ci_low", "ci_high")}
    return changes.assign(**scaled), "Change in percentage points"


def _largest(changes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Chance alone would put those that rest on too few cases at the top."""
    changes = changes[~flagged(changes, "too_few")]
    return {
        "rises": changes[changes["value"] > 0].nlargest(MOST_SHOWN, "value"),
        "falls": changes[changes["value"] < 0].nsmallest(MOST_SHOWN, "value"),
    }
