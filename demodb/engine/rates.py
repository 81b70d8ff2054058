"""A rate of every group, ready to be added under any name."""

from typing import Any, NamedTuple

from demodb.engine.results import GroupRows
from demodb.survey.estimate import Estimates


class Rate(NamedTuple):
    name: str
    rows: GroupRows
    estimates: Estimates
    # Its denominators, and perhaps its design effect.
    further: dict[str, Any]

    def add(self, indicator: str) -> None:
        self.rows.add(indicator, self.estimates, **self.further)
