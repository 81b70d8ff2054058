from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from demodb.common.names import split_outside_brackets
from demodb.engine.options import Several
from demodb.engine.pooling import Pooled
from demodb.engine.sampled_tables import TableOptions


def _split(given: object) -> object:
    return split_outside_brackets(given, ",") if isinstance(given, str) else given


class MeanOptions(Pooled, TableOptions):
    of: Annotated[tuple[str, ...], BeforeValidator(_split)] = Field(min_length=1)
    """The columns or SQL expressions to summarise. A number gives a mean, a condition gives a
    share, and a categorical variable gives the share in each category."""
    per: str | None = None
    """A column or SQL expression to use as a denominator. The result is then the ratio of the two
    weighted totals, instead of a mean."""
    quantiles: Several[Annotated[float, Field(gt=0, lt=1)]] = ()
    """Quantiles to estimate as well, such as 0.25,0.5,0.75."""
    categories: bool = False
    """Whether to treat a numeric variable as categorical, and give the share with each value."""
    totals: bool = False
    """Whether to give weighted totals as well. They are population counts only if the weights sum
    to the population, as census weights do and DHS weights do not."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.per and (self.quantiles or self.categories):
            raise ValueError("per does not go with quantiles or categories: divide within `of`")
        if self.totals and self.pool in ("equal", "sample"):
            raise ValueError("pooled totals count nobody, unless pool=population")
        return self
