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
    """The likelihood of whole years of age; the paper's closed form on completed years plus a half
    (mid-year) or as they stand (completed); or the likelihood of all women, with the single
    censored at interview."""
    youngest: Annotated[int, Formerly("lower_age")] = Field(12, ge=0, le=30)
    """The model's lower bound, L."""
    oldest: Annotated[int, Formerly("upper_age")] = Field(35, le=OLDEST_BOUND)
    """The model's upper bound, U. Lambdas with different bounds cannot be compared."""
    women: Annotated[Women, Formerly("marital_status")] = "married"
    """Whose ages are used: women now married, as in the paper; also those living with a partner; or
    also the formerly married."""
    quantiles: Quantiles = (0.25, 0.75)
    """Shares of marriages, to give the age at which each is reached."""
    as_published_help = (
        "No weights, estimator=completed, and the paper's test on every second age "
        "against 1.36 over the root of n."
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
