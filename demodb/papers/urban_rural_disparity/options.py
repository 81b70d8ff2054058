from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from demodb.engine.options import Published, Several
from demodb.engine.tabulated import SourceOptions
from demodb.papers.urban_rural_disparity.method import Reference

NAMED_MIXES = ("own", "total", "equal")


class DisparityOptions(SourceOptions, Published):
    between: str = "residence"
    """The column of the records, or dimension of a table, that distinguishes the two
    populations."""
    populations: Several[str] = Field(("urban", "rural"), min_length=2, max_length=2)
    """The two categories of `between` to compare. Each gap is the first minus the second."""
    methods: Several[str] = ()
    """Mutually exclusive methods to compare, such as pill,condom,iud, instead of the groups
    spacing, permanent and traditional. Name values of the column `method`, or tabulated
    indicators."""
    first_share: float | None = Field(None, gt=0, lt=1)
    """The first population's share of all married women, for tables that have no total. A tabulated
    `population_share` for an area takes precedence."""
    mix: str = "own"
    """How the groups of methods are weighted in the index. `own` uses each area's own method mix,
    `total` uses the whole population's mix in the latest round, and `equal` weights them equally.
    You can also give weights, such as spacing:3,permanent:6,traditional:1."""
    reference: Reference = "all-others"
    """Whom the users of a group of methods are compared with in the odds. `all-others` is all other
    women. `non-users` is women who use none of the groups, as in a multinomial model."""
    standardise: str | None = None
    """A column of the records, such as age_group or children_living, by which to standardise both
    populations to their combined distribution."""
    design_effect: float | None = Field(None, gt=0)
    """The design effect to assume for tabulated data, which gives them confidence intervals. The
    table's `n` or `women_interviewed` is divided by it to get the effective number of married
    women."""
    as_published_help = (
        "For this paper, `true` gives no confidence intervals or tests and does not adjust zero "
        "prevalences. It decomposes change only as the paper does."
    )

    @field_validator("between", "standardise")
    @classmethod
    def _lower(cls, name: str | None) -> str | None:
        return name and name.lower()

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for names in (self.populations, self.methods):
            keys = [key_of(name) for name in names]
            if len(set(keys)) < len(keys) or "all" in keys:
                raise ValueError("populations and methods must differ, and none can be `all`")
        if self.between in ("method", self.standardise):
            raise ValueError("between must be another column than method or standardise")
        if self.mix not in NAMED_MIXES:
            self.standard_mix()
        return self

    def standard_mix(self) -> dict[str, float]:
        try:
            pairs = [part.split(":") for part in self.mix.split(",")]
            weights = {key_of(name): float(weight) for name, weight in pairs}
        except ValueError:
            weights = {}
        if not 0 < sum(weights.values()) < np.inf or min(weights.values()) < 0:
            raise ValueError("mix must be own, total, equal, or weights as in pill:1,condom:2")
        return weights


def key_of(label: str) -> str:
    return label.strip().lower().replace("_", " ")
