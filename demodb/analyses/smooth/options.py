from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from demodb.engine.area_sources import AreaOptions
from demodb.engine.options import Seeded, Several


class SmoothOptions(Seeded, AreaOptions):
    predictors: Several[str] = ()
    """Area-level predictors, named as indicators from this survey or from a census table. Use
    `region` to give each region its own intercept."""
    scale: Literal["auto", "logit", "log", "identity"] = "auto"
    """The scale on which the model is fitted. `auto` uses `logit` for shares, `log` for rates and
    `identity` for anything else. Choosing `identity` yourself gives the textbook model, which takes
    the standard errors as given."""
    spatial: bool = False
    """Whether each area also borrows strength from the areas that it borders. This needs loaded
    boundaries."""
    boundaries: str | None = None
    """The loaded set of boundaries that defines neighbours. Setting it turns on the spatial model.
    By default, the set that best matches the areas is used."""
    neighbours: Path | None = None
    """A file whose first two columns list pairs of neighbouring areas. It gives a spatial model
    without boundaries."""
    benchmark: bool = False
    """Whether to adjust the estimates so that the weighted mean of each region's districts equals
    its direct estimate, or that of the regions equals the total. Published figures also need
    `weights`."""
    threshold: float | None = None
    """A value in the indicator's unit, such as 0.4 for 40%. Each area then gets its probability of
    being above that value."""
    ranks: bool = False
    """Whether to give each area's rank, with an interval. Rank 1 is the highest value."""
    draws: int = Field(2000, ge=200, le=20_000)
    """The number of simulations used for the intervals of the ranks."""

    @model_validator(mode="after")
    def _weights_are_used(self) -> Self:
        if self.weights and not self.benchmark:
            raise ValueError("weights is only for adding up, so set benchmark=true as well")
        return self

    @property
    def uses_boundaries(self) -> bool:
        return not self.neighbours and (self.spatial or bool(self.boundaries))
