"""A stored fit, as the Python API returns it."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from demodb.store.store import Store

if TYPE_CHECKING:
    from altair import VConcatChart


@dataclass(frozen=True, eq=False)
class Run:
    """The stored results of a fit.

    `estimates` has one row for each number, and `provenance` is what `demodb trace` shows.
    """

    run_id: int
    estimates: pd.DataFrame = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    # False if the same run was already stored, so that nothing was computed.
    is_new: bool = False
    # Where `plot` finds boundaries.
    store: Store | None = field(default=None, repr=False)
    # With `each`, the run of each panel. This run then has all their rows and the last one's ID.
    panels: tuple["Run", ...] = field(default=(), repr=False)

    def plot(self, path: str | Path | None = None) -> "VConcatChart":
        """Draw the run's charts, and save them if `path` is a .png, .svg, .pdf or .html file."""
        from demodb.report.charts import chart_of, save_chart
        from demodb.report.maps import with_boundaries

        with ExitStack() as stack:
            if self.store and self.store.exists:
                atlas = stack.enter_context(with_boundaries(stack.enter_context(self.store.read())))
                stack.callback(atlas.warn)
            chart = chart_of(self.provenance["analysis"], self.estimates)
        if path is not None:
            save_chart(chart, path)
        return chart
