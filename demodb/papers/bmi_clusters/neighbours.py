"""Moran's I of each feature, over a user's table of neighbouring areas."""

from pathlib import Path

import numpy as np

from demodb.common.errors import DemodbError, unknown
from demodb.engine.neighbour_files import read_pairs
from demodb.methods.spatial import morans_i
from demodb.papers.bmi_clusters.areas import Areas
from demodb.papers.bmi_clusters.options import BmiOptions
from demodb.survey.arrays import Integers


def add_autocorrelation(areas: Areas, chosen: Integers, options: BmiOptions, path: Path) -> None:
    place = {int(area): index for index, area in enumerate(chosen)}
    pairs = {
        (min(place[a], place[b]), max(place[a], place[b]))
        for a, b in _read_pairs(areas, path)
        if a != b and a in place and b in place
    }
    rng = np.random.default_rng(options.seed)
    for feature, values in zip(options.features, areas.features()[chosen].T, strict=True):
        index, p = morans_i(values, np.array(sorted(pairs)), rng) if pairs else (None, None)
        rows = areas.whole.where(feature=feature).sized(len(pairs))
        rows.add("morans_i", index)
        rows.add("p_value", p)


def _read_pairs(areas: Areas, path: Path) -> list[tuple[int, int]]:
    """An area is named by its own label, or where that recurs, as `region/district`."""
    known: dict[str, set[int]] = {}
    for index, rows in enumerate(areas.rows):
        labels = [label.casefold() for label in rows.dimensions.values()]
        for name in (labels[-1], "/".join(labels)):
            known.setdefault(name, set()).add(index)

    def find(name: str) -> int:
        if not (found := known.get(name.casefold())):
            raise unknown("area", name, known)
        if len(found) > 1:
            raise DemodbError(f"several areas are {name}. Write it as region/{name}")
        return next(iter(found))

    return list(read_pairs(path, find, lambda header: header.casefold() in known))
