"""One round's figures on common borders: as they are, fitted again, or merged by weights."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from demodb.engine.area_figures import (
    CASES,
    EVERYWHERE,
    FLAG,
    MEASURES,
    PLACE,
    AreaFigures,
    fitted_again,
    read_figures,
)
from demodb.methods.smoothing import SCALES, effective_sizes
from demodb.places.common_borders import CommonArea
from demodb.places.comparing import CHANGED
from demodb.places.gazetteer import Place
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance
from demodb.store.tabulations import PLACES
from demodb.survey.intervals import LEVEL

FREEDOM = "freedom?"
Labels = tuple[tuple[str, str], ...]
Row = dict[Any, Any]


class Side:
    """`sizes` are the user's weights, by place."""

    def __init__(
        self, connection: Connection, figures: AreaFigures, sizes: Mapping[str, float] | None
    ) -> None:
        self._connection, self.figures, self._sizes = connection, figures, sizes or {}
        self._design: Mapping[str, Any] = {}
        if (source := figures.source).run:
            details = read_provenance(connection, source.run)["details"]
            self._design = details.get(source.survey.name, {})
        self.panels = self._panels(figures)
        self._refitted: dict[Labels, dict[object, Row]] | None = None

    def of(self, labels: Labels, areas: Sequence[CommonArea], side: int) -> pd.DataFrame:
        """A row for each area. One that it has only in parts is flagged."""
        own = self.panels[labels]
        by_key = {row[PLACE].key: row for row in own.values()}
        rows: list[Row] = []
        for area in areas:
            places = area.sides[side]
            if len(places) == 1 and (area.whole or not area.redrawn):
                rows.append(by_key.get(places[0].key, {}))
            elif not area.whole:
                rows.append({})
            elif refitted := self._from_records(areas, side).get(labels, {}).get(area.label):
                rows.append(refitted)
            else:
                rows.append(self._weighted(places, by_key))
        found = pd.DataFrame(rows, range(len(rows)), [*MEASURES, FREEDOM, FLAG])
        found = found.astype(dict.fromkeys((*MEASURES, FREEDOM), float) | {FLAG: object})
        return found.fillna({FLAG: "", FREEDOM: np.inf})

    def _from_records(
        self, areas: Sequence[CommonArea], side: int
    ) -> dict[Labels, dict[object, Row]]:
        if self._refitted is None:
            source = self.figures.source
            names = {
                row[PLACE].key: name for own in self.panels.values() for name, row in own.items()
            }
            merges: Any = {
                names[place.key]: area.label
                for area in areas
                for place in area.sides[side]
                if area.is_merged
            }
            rows = fitted_again(self._connection, source, source.by, {source.survey.name: merges})
            self._refitted = {}
            if rows is not None:
                self._refitted = self._panels(read_figures(self._connection, source, rows=rows))
        return self._refitted

    def _weighted(self, places: Sequence[Place], by_key: Mapping[str, Row]) -> Row:
        """The parts' samples are independent, and the weights are taken as known."""
        weights = np.array([self._sizes.get(place.key, np.nan) for place in places])
        if not (weights > 0).all():
            return {FLAG: CHANGED}
        parts = pd.DataFrame([by_key.get(p.key, {}) for p in places], None, [*MEASURES, FLAG])
        value, se, n = (parts[name].to_numpy(float) for name in ("value", "se", "n"))
        weights /= weights.sum()
        merged = {"value": weights @ value, "se": np.hypot.reduce(weights * se), "n": n.sum()}
        return merged | {FLAG: "; ".join(parts[FLAG].dropna())}

    def _panels(self, figures: AreaFigures) -> dict[Labels, dict[object, Row]]:
        """By labels, and then by region and district."""
        panels: dict[Labels, dict[object, Row]] = {}
        for labels, own in figures.panels():
            rows = _with_errors_at_the_limits(own, figures.whole)
            rows[FREEDOM] = _freedom(self._design, rows).clip(upper=_of_intervals(own))
            panels[tuple(labels.items())] = {
                tuple(row[level] for level in PLACES): row for row in rows.to_dict("records")
            }
        return panels


def _with_errors_at_the_limits(rows: pd.DataFrame, whole: float | None) -> pd.DataFrame:
    """A share of 0 or 1 has the error that Agresti and Caffo give it, with a case of each kind."""
    rows = rows.copy()
    if not whole or not (rows["se"] > 0).any():
        return rows
    share, se = rows["value"].to_numpy() / whole, rows["se"].to_numpy() / whole
    sizes, _ = effective_sizes(share, se, rows[CASES].to_numpy(), SCALES["logit"], False)
    nudged, at_limit = (sizes * share + 1) / (sizes + 2), (se == 0) & np.isin(share, (0, 1))
    rows["se"] = rows["se"].mask(at_limit, whole * np.sqrt(nudged * (1 - nudged) / (sizes + 2)))
    rows[FLAG] = rows[FLAG].mask(at_limit, rows[FLAG] + "; se_borrowed")
    return rows


def _freedom(design: Mapping[str, Any], rows: pd.DataFrame) -> "pd.Series[float]":
    """Each area's part of the design's degrees of freedom, by its cases. A table states none."""
    whole: float = design.get("clusters", np.nan) - design.get("strata", 0)
    return (whole * rows["n"] / rows[EVERYWHERE]).clip(lower=1)


def _of_intervals(rows: pd.DataFrame) -> "pd.Series[float]":
    """The degrees of freedom with which t intervals, or Wilson's, were made. NaN for any other.

    They are fewer than an area's part wherever a further dimension divides the clusters.
    """
    value, se, low, high = (rows[n].to_numpy(float) for n in ("value", "se", "ci_low", "ci_high"))
    with np.errstate(all="ignore"):
        below, above = (value - low) / se, (high - value) / se
        lower, upper = (np.sqrt(value * (1 - value) / (end * (1 - end))) for end in (low, high))
        kinds = [np.isclose(below * lower, above * upper), np.isclose(below, above) | (low == 0)]
        t = np.select(kinds, [above * upper, above], np.nan)
    freedom = special.stdtridf((1 + LEVEL) / 2, np.where(se > 0, t, np.nan))
    return pd.Series(np.maximum(freedom.round(), 1), rows.index)
