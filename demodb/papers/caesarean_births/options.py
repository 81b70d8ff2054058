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
    """The lower and upper limits of the recommended range of caesarean rates, as shares."""
    over: Literal["region", "district"] | None = None
    """Whether regions or districts are the units of the counts and regressions. The default is
    regions. It is districts if you use --by district, or if the data have districts but fewer than
    five regions."""
    territories: bool = False
    """Whether to include India's union territories in the counts and regressions."""
    regress: Literal["latest", "all", "none"] = "latest"
    """Which survey rounds get correlations and regressions: each country's `latest` round, `all`
    rounds, or `none`."""
    predictors: Several[str] = Field(PREDICTORS, min_length=1, max_length=40)
    """The candidate predictors. You can name any indicator in the survey's loaded tables."""
    selection: Literal["stepwise", "all"] = "stepwise"
    """How predictors are chosen. `stepwise` adds and removes them by their p-values, and `all`
    keeps every one."""
    enter: float = Field(0.05, gt=0, lt=1)
    """The p-value below which a predictor enters the stepwise model."""
    remove: float = Field(0.10, gt=0, le=1)
    """The p-value above which a predictor leaves the stepwise model."""
    draws: int = Field(500, ge=0, le=10_000)
    """The number of bootstrap samples of the areas, used to measure how stable the selection is.
    Use 0 to skip this."""
    as_published_help = (
        "For this paper, `true` gives only the paper's tables, without the model of all "
        "predictors, the bootstrap or the diagnostics."
    )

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
