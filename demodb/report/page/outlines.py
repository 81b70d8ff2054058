"""The page's maps: outlines as SVG paths, and the place that each shows in each round."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from demodb.places.atlas import Atlas
from demodb.places.joining import Outline
from demodb.places.neighbours import sharing_borders
from demodb.places.suggestions import described
from demodb.report.maps.drawing import frame, on_grid
from demodb.report.page.rounds import Round
from demodb.report.page.tree import Node
from demodb.store.results import ALL

# The grid of a whole set of boundaries, and the steps across one state when it fills the map.
GRID, STEPS = 20_000, 400


class Maps:
    """`nodes` are the places of the page, by key."""

    def __init__(self, atlas: Atlas, nodes: Mapping[str, Node]) -> None:
        self._atlas, self._nodes = atlas, nodes
        self._drawn: dict[int, int] = {}
        self.shapes: list[dict[str, Any]] = []
        self.maps: list[dict[str, Any]] = []

    def add(self, survey: Round, areas: pd.DataFrame) -> None:
        """`areas` are of one level, with their `region`, `district`, `flag` and `node`."""
        nodes: list[Node] = areas["node"].tolist()
        # The value that each outline is given says which area it shows.
        joined = self._atlas.join(areas.assign(survey=survey.survey, value=range(len(areas))))
        if not joined:
            return
        if id(joined.shown[0][0]) not in self._drawn:
            self._draw(self._atlas.outlines(joined.boundaries), survey.land)
        shown = [(own, area and nodes[int(area.value)], area) for own, area in joined.shown]
        self.maps.append(
            {
                "survey": survey.name,
                "level": nodes[0].level,
                "boundaries": joined.boundaries,
                "areas": [[self._drawn[id(own)], node and node.key] for own, node, _ in shown],
                "redrawn": [n.key for _, n, a in shown if n and a and a.place in joined.redrawn],
            }
        )

    def _draw(self, outlines: Sequence[Outline], land: str) -> None:
        states = [outline.place.key.partition("/")[0] for outline in outlines]
        points = [np.concatenate([rings[0] for rings in own.polygons]) for own in outlines]
        origin, scale, _ = frame(np.concatenate(points), GRID)
        steps = {}
        for state in set(states):
            own = np.concatenate([p for p, key in zip(points, states, strict=True) if key == state])
            steps[state] = max(int((np.ptp(own, axis=0) * scale).max() / STEPS), 1)
        coarse = []
        for outline, state in zip(outlines, states, strict=True):
            polygons = on_grid(outline.polygons, origin, scale / steps[state])["coordinates"]
            # SVG counts downward.
            rings = [np.array(r) * steps[state] * (1, -1) for rings in polygons for r in rings]
            corners, place = np.concatenate(rings), outline.place
            coarse.append([[ring.astype(float)] for ring in rings])
            self._drawn[id(outline)] = len(self.shapes)
            self.shapes.append(
                {
                    "name": described(place.region, place.district),
                    "place": f"{land}/{place.key}",
                    "state": f"{land}/{state}",
                    "box": [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()],
                    "path": "".join(map(_path, rings)),
                }
            )
        for pair in sharing_borders(coarse).tolist():
            keys = [f"{land}/{outlines[at].place.key}" for at in pair]
            self._adjoin(*keys)
            if all(outlines[at].place.district != ALL for at in pair):
                self._adjoin(*(key.rpartition("/")[0] for key in keys))

    def _adjoin(self, *keys: str) -> None:
        one, other = map(self._nodes.get, keys)
        if one and other and one is not other and one.level == other.level:
            one.adjoining.add(other)
            other.adjoining.add(one)


def _path(ring: Any) -> str:
    steps = " ".join(map(str, np.diff(ring, axis=0)[:-1].ravel().tolist()))
    return f"M{ring[0, 0]} {ring[0, 1]}l{steps}z".replace(" -", "-")
