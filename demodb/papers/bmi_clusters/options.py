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
    """The number of clusters of areas to form."""
    estimator: Annotated[
        Literal["kmeans", "ward", "average", "complete"] | None, Formerly("method")
    ] = None
    """The clustering algorithm. `kmeans` is the default. `ward`, `average` and `complete` are
    hierarchical clustering with that linkage."""
    features: Several[Feature] = Field(MOMENTS, min_length=1)
    """The statistics of BMI on which areas are clustered. A loaded table of summaries supports only
    mean, sd, skewness and kurtosis."""
    scale_features: Annotated[bool | None, Formerly("standardise")] = None
    """Whether to standardise each feature across the areas before clustering. The default is true,
    unless as_published=true."""
    women: Annotated[Literal["in-union", "all"], Formerly("women", {"in-union": "married"})] = (
        "in-union"
    )
    """Which women to include. `in-union` is women who are married or living with a partner, as in
    the paper, and `all` is all women. Pregnant women are always left out."""
    recent_births: Literal["keep", "drop"] = "keep"
    """What to do with women who gave birth in the last two months. `keep` includes them, and `drop`
    leaves them out, as DHS reports do."""
    starts: int = Field(1000, ge=1, le=100_000)
    """The number of random starts for k-means."""
    draws: Annotated[int, Formerly("resamples")] = Field(100, ge=0, le=10_000)
    """The number of resamples used to measure how stable the clusters are. Use 0 to skip this."""
    neighbours: Path | None = None
    """A file whose first two columns list pairs of neighbouring areas. Set it to get Moran's I for
    each feature."""
    as_published_help = (
        "For this paper, `true` uses no weights and keeps areas with fewer than 25 women. It "
        "defaults to average linkage on unstandardised moments, which gives the paper's clusters."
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
