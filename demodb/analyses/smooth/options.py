from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from demodb.engine.area_sources import AreaOptions
from demodb.engine.options import Seeded, Several


class SmoothOptions(Seeded, AreaOptions):
    predictors: Several[str] = ()
    """Other indicators of the same areas, from this survey or a census's table; or region, which
    gives each region's districts a level of their own."""
    scale: Literal["auto", "logit", "log", "identity"] = "auto"
    """`auto` is logit for a share, log for a rate, and else identity. Setting identity gives the
    textbook model, which takes every standard error as it is."""
    spatial: bool = False
    """Let an area borrow from those that it borders in the loaded boundaries."""
    boundaries: str | None = None
    """The set of boundaries for that. By default, the one that fits best."""
    neighbours: Path | None = None
    """A table whose first two columns name neighbouring areas, in place of boundaries."""
    benchmark: bool = False
    """Make each region's districts add up to its direct figure, or the regions to the total.
    Published figures need `weights`."""
    threshold: float | None = None
    """Also give each area's chance of lying above this, in the indicator's unit: 0.4 for 40%."""
    ranks: bool = False
    """Also give each area's rank, from 1 for the highest, with its interval."""
    draws: int = Field(2000, ge=200, le=20_000)
    """The number of simulations behind the intervals of ranks."""

    @model_validator(mode="after")
    def _weights_are_used(self) -> Self:
        if self.weights and not self.benchmark:
            raise ValueError("weights is only for adding up, so set benchmark=true as well")
        return self

    @property
    def uses_boundaries(self) -> bool:
        return not self.neighbours and (self.spatial or bool(self.boundaries))
