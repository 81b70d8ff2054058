from typing import Literal, Self

from pydantic import Field, model_validator

from demodb.engine.options import Published, Seeded, Several
from demodb.engine.tabulated import SourceOptions

# Each facility's indicator.
OUTCOMES = {"all": "caesarean", "private": "caesarean_private", "public": "caesarean_public"}
PREDICTORS = (
    *("schooling_10_years", "female_sterilization", "iud", "antenatal_4_visits"),
    *("high_blood_sugar", "high_blood_pressure", "overweight"),
)


class CaesareanOptions(SourceOptions, Published, Seeded):
    band: Several[float] = Field((0.10, 0.15), min_length=2, max_length=2)
    """The band's limits, as shares."""
    over: Literal["region", "district"] | None = None
    """The areas that are counted and regressed over. By default regions; districts with --by
    district, or where a table has nothing else."""
    territories: bool = False
    """Count India's union territories among those areas too."""
    regress: Literal["latest", "all", "none"] = "latest"
    """The rounds that get correlations and regressions."""
    predictors: Several[str] = Field(PREDICTORS, min_length=1, max_length=40)
    """The candidates: any tabulated indicators."""
    selection: Literal["stepwise", "all"] = "stepwise"
    """Choose among the predictors, or fit all of them."""
    enter: float = Field(0.05, gt=0, lt=1)
    """A candidate enters with p under this."""
    remove: float = Field(0.10, gt=0, le=1)
    """A term leaves with p over this."""
    draws: int = Field(500, ge=0, le=10_000)
    """Resamples of the areas, to see how stable the choice is."""
    as_published_help = "The paper's tables alone: no full model, resampling or diagnostics."

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if not 0 <= self.band[0] <= self.band[1] <= 1:
            raise ValueError("band must be two rising shares from 0 to 1, as in 0.10,0.15")
        if self.enter > self.remove:
            raise ValueError("enter must be at most remove, or terms would come and go for ever")
        names = [*self.predictors, *OUTCOMES.values(), "intercept", "all"]
        if len(set(names)) < len(names):
            raise ValueError("predictors must differ from each other and from the outcomes")
        return self
