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
    """Columns or SQL expressions. A number gives its mean, a condition its share, and a category
    the share of each kind."""
    per: str | None = None
    """A denominator: gives the ratio of the two totals in place of a mean."""
    quantiles: Several[Annotated[float, Field(gt=0, lt=1)]] = ()
    """Also give these quantiles, such as 0.25,0.5,0.75."""
    categories: bool = False
    """Treat numbers as categories."""
    totals: bool = False
    """Also give weighted totals. They count people only if the weights do: a census's do, and DHS's
    do not."""

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.per and (self.quantiles or self.categories):
            raise ValueError("per does not go with quantiles or categories: divide within `of`")
        if self.totals and self.pool in ("equal", "sample"):
            raise ValueError("pooled totals count nobody, unless pool=population")
        return self
