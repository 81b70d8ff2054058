"""The options of `age-at-marriage`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from demodb.engine.curves import Quantiles
from demodb.engine.options import (
    Formerly,
    PublishedUnweighted,
    Seeded,
    SurveyOptions,
)
from demodb.papers.age_at_marriage.method import Estimator, Marriages

# Unlike `in-union`, `married` leaves out women who live with a partner.
Women = Literal["married", "in-union", "ever-married"]
OLDEST_BOUND = 50
FEWEST_AGES = 5


class MarriageOptions(SurveyOptions, PublishedUnweighted, Seeded):
    estimator: Estimator = "interval"
    """How the model is fitted. `interval` maximises the likelihood, treating each completed age as
    a one-year interval. `completed` applies the paper's closed formula to completed ages, and
    `mid-year` adds half a year to them first. `censored` uses all women, treating single women as
    censored at the interview."""
    youngest: Annotated[int, Formerly("lower_age")] = Field(12, ge=0, le=30)
    """The model's lower age limit. Women who married earlier are left out."""
    oldest: Annotated[int, Formerly("upper_age")] = Field(35, le=OLDEST_BOUND)
    """The model's upper age limit. Only marriages before this age count. Values of lambda fitted
    with different limits are not comparable."""
    women: Annotated[Women, Formerly("marital_status")] = "married"
    """Which women to include. `married` is currently married women, as in the paper. `in-union`
    adds women living with a partner, and `ever-married` also adds formerly married women."""
    quantiles: Quantiles = (0.25, 0.75)
    """The quantiles of age at marriage to report."""
    as_published_help = (
        "For this paper, `true` uses no weights, sets estimator=completed, and runs the classical "
        "Kolmogorov-Smirnov test at every second age."
    )
    as_published_implies = {"weighted": False, "estimator": "completed"}

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.oldest - self.youngest < FEWEST_AGES:
            raise ValueError(f"oldest must be at least {FEWEST_AGES} years above youngest")
        if self.estimator == "censored" and self.women != "married":
            raise ValueError("estimator=censored uses all women, so leave out the option women")
        return self

    def marriages(self, ever_married_sample: bool) -> Marriages:
        return Marriages(
            self.youngest, self.oldest, self.estimator, ever_married_sample, self.quantiles
        )
