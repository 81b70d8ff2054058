"""What a user can choose."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from demodb.engine.options import Formerly, Published, Seeded, Several
from demodb.engine.tabulated import SourceOptions
from demodb.methods.clustering import Linkage
from demodb.methods.moments import FEWEST_VALUES

Feature = Literal[
    "mean", "sd", "skewness", "kurtosis", "low_bmi", "overweight", "q1", "median", "q3"
]
MOMENTS: tuple[Feature, ...] = ("mean", "sd", "skewness", "kurtosis")
FEWEST_WOMEN = 25


class BmiOptions(SourceOptions, Published, Seeded):
    k: int = Field(4, ge=2, le=50)
    """The number of clusters."""
    estimator: Annotated[
        Literal["kmeans", "ward", "average", "complete"] | None, Formerly("method")
    ] = None
    """k-means, the default, or a linkage for hierarchical clustering."""
    features: Several[Feature] = Field(MOMENTS, min_length=1)
    """What describes an area. Only moments suit a table."""
    scale_features: Annotated[bool | None, Formerly("standardise")] = None
    """Scale each feature by its SD over the areas. By default, true."""
    women: Annotated[Literal["in-union", "all"], Formerly("women", {"in-union": "married"})] = (
        "in-union"
    )
    """Those now in a union, as in the paper, or all. None is pregnant."""
    recent_births: Literal["keep", "drop"] = "keep"
    """DHS reports drop women who gave birth in the last two months."""
    starts: int = Field(1000, ge=1, le=100_000)
    """Random starts of k-means."""
    draws: Annotated[int, Formerly("resamples")] = Field(100, ge=0, le=10_000)
    """The number of resamples that measure stability."""
    neighbours: Path | None = None
    """A table whose first two columns name neighbouring areas, for Moran's I."""
    as_published_help = (
        "No weights, areas of any size, and by default average linkage of unscaled "
        "moments, which gives the paper's clusters."
    )

    @model_validator(mode="after")
    def _each_feature_once(self) -> Self:
        if len(set(self.features)) < len(self.features):
            raise ValueError("features must name each one once")
        return self

    @property
    def chosen_method(self) -> Literal["kmeans"] | Linkage:
        return self.estimator or ("average" if self.as_published else "kmeans")

    @property
    def scaled(self) -> bool:
        return not self.as_published if self.scale_features is None else self.scale_features

    @property
    def fewest_women(self) -> int:
        return FEWEST_VALUES if self.as_published else FEWEST_WOMEN
