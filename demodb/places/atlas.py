"""A database's sets of boundaries, and the choice among them."""

import json
import logging
from functools import cached_property

import numpy as np
import pandas as pd

from demodb.common.errors import DemodbError, listed, unknown
from demodb.places.aliases import stored_aliases
from demodb.places.common_borders import JOINED, MERGED_FLAG, redrawn
from demodb.places.comparing import CHANGED, survey_frames
from demodb.places.joining import Area, Joined, Outline, join
from demodb.places.states import INDIA
from demodb.places.suggestions import described
from demodb.store.connecting import Connection

log = logging.getLogger("demodb")


class Atlas:
    def __init__(self, connection: Connection, name: str | None) -> None:
        self._connection = connection
        self._aliases = stored_aliases(connection)
        self._frames = survey_frames(connection)
        self._name = name
        # What the maps drawn so far could not show. A map itself has room only for the start.
        self.remarks: dict[str, None] = {}
        self._outlines: dict[str, list[Outline]] = {}

    @cached_property
    def sets(self) -> list[str]:
        """The last loaded comes first."""
        found = self._connection.execute(
            "SELECT survey FROM boundaries GROUP BY ALL ORDER BY max(source_id) DESC"
        ).fetchall()
        names = [name for (name,) in found]
        chosen = [n for n in names if self._name is None or n.lower() == self._name.lower()]
        if self._name and not chosen:
            raise unknown("set of boundaries", self._name, names, "Load one with `demodb load`.")
        return chosen

    def join(self, rows: pd.DataFrame) -> Joined | None:
        """One survey's rows, one for each area, on the set that fits them best."""
        rounds = [self._frames.get(n, (None, None)) for n in rows["survey"].iloc[0].split(JOINED)]
        (country, year), until = rounds[0], rounds[-1][1]
        merged = redrawn(year, until) if year and until else []
        parts = {key: territory.keys for territory in merged for key in territory.keys}
        joins = []
        for name in self.sets:
            indian = self._frames[name][0] == INDIA
            if indian and country not in (None, INDIA):
                continue
            cells = rows[["region", "district", "value", "flag"]].itertuples(index=False)
            areas = []
            for region, district, value, flag in cells:
                names = (name.split(JOINED)[0] for name in (region, district))
                first = self._aliases.locate(next(names), next(names), year, indian).key
                own = parts.get(first) if MERGED_FLAG in flag or CHANGED in flag else None
                place = self._aliases.locate(region, district, year, indian)
                areas.append(Area(place, value, flag, own or frozenset()))
            joins.append(join(name, areas, self.outlines(name), year, indian))
        return min((j for j in joins if j.values), key=lambda j: j.misfit, default=None)

    def warn(self) -> None:
        for remark in self.remarks:
            log.warning("%s", remark)

    def no_fit(self, rows: pd.DataFrame) -> DemodbError:
        if not self.sets:
            return DemodbError(
                "No boundaries are loaded, and demodb ships none. Load a GeoJSON or TopoJSON file "
                "with `demodb load FILE`."
            )
        names = dict.fromkeys(map(described, rows["region"], rows["district"]))
        return DemodbError(
            f"No area with a value ({'; '.join(list(names)[:3])} ...) is on {listed(self.sets)}. "
            "Load boundaries of these areas, or a table of aliases for their names."
        )

    def outlines(self, name: str) -> list[Outline]:
        if name not in self._outlines:
            indian = self._frames[name][0] == INDIA
            shapes = self._connection.execute(
                """SELECT region, district, geometry FROM boundaries
                WHERE survey = ? AND geometry IS NOT NULL ORDER BY position""",
                [name],
            ).fetchall()
            self._outlines[name] = [
                Outline(
                    self._aliases.locate(region, district, None, indian),
                    [
                        [np.array(ring) for ring in rings]
                        for rings in json.loads(text)["coordinates"]
                    ],
                )
                for region, district, text in shapes
            ]
        return self._outlines[name]
