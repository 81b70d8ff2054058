from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from demodb.engine.options import Published, Several
from demodb.engine.tabulated import SourceOptions
from demodb.papers.urban_rural_disparity.method import Reference

NAMED_MIXES = ("own", "total", "equal")


class DisparityOptions(SourceOptions, Published):
    between: str = "residence"
    """The column or dimension that tells the two populations apart."""
    populations: Several[str] = Field(("urban", "rural"), min_length=2, max_length=2)
    """Its two labels. A gap is the first less the second."""
    methods: Several[str] = ()
    """Exclusive groups in place of spacing, permanent and traditional: labels of `method`, or
    tabulated shares such as pill,condom,iud."""
    first_share: float | None = Field(None, gt=0, lt=1)
    """The first population's share of the women, for tabulations with no total. A tabulated
    `population_share` gives one for each area."""
    mix: str = "own"
    """The index's weights: each area's `own` mix of methods, that of the `total` in the latest
    round, `equal`, or a standard such as spacing:3,permanent:6,traditional:1."""
    reference: Reference = "all-others"
    """Whom the odds set a group's users against: all other women, or those in no group (the
    multinomial form)."""
    standardise: str | None = None
    """A column of the records, such as age_group or children_living, on which both populations are
    given their common distribution."""
    design_effect: float | None = Field(None, gt=0)
    """Gives tabulations intervals: their `n` or `women_interviewed` over this is taken as the
    effective number of married women."""
    as_published_help = (
        "No intervals, tests or correction of zeros, and only the paper's own "
        "decomposition of change."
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
