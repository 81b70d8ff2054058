"""The options of `sterilization-dynamics`, and the cohorts that they name."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from demodb.engine.options import Formerly, PublishedUnweighted, Several, SurveyOptions
from demodb.engine.years import numbers_in
from demodb.papers.sterilization_dynamics.method import Estimator
from demodb.store.surveys import Survey

PAPER_COHORT = "46-48"
# A curve of three parameters needs a few ages from 15 on.
YOUNGEST_AGE, OLDEST_AGE = 20, 50


@dataclass(frozen=True)
class Cohort:
    """Women of these completed ages at baseline."""

    youngest: int
    oldest: int

    @classmethod
    def parse(cls, text: str) -> "Cohort":
        ages = numbers_in(text)
        if not ages or ages[0] < YOUNGEST_AGE or ages[-1] > OLDEST_AGE:
            raise ValueError(
                f"should be ages at baseline from {YOUNGEST_AGE} to {OLDEST_AGE}, youngest first, "
                "such as 46-48 or 46-48,36-38"
            )
        return cls(ages[0], ages[-1])

    @property
    def label(self) -> str:
        return f"{self.youngest}-{self.oldest}" if self.oldest > self.youngest else str(self.oldest)


class SterilizationOptions(SurveyOptions, PublishedUnweighted):
    cohorts: Several[str] = ()
    """The cohorts to analyse, by age on 1 January of the year the survey began, such as 46-48 or
    46-48,36-38. The default is the three oldest ages that stayed eligible throughout fieldwork."""
    oldest: Annotated[int | None, Formerly("last_age")] = Field(
        None, ge=YOUNGEST_AGE - 1, le=OLDEST_AGE - 1
    )
    """The last completed age at which sterilizations are counted. A cohort is never observed beyond
    its youngest age minus one, which is the default."""
    estimator: Estimator = "rates"
    """How the curves are fitted. `rates` uses least squares on the single-year rates, and
    `cumulative` uses least squares on the cumulative shares. `likelihood` uses maximum likelihood
    with censoring at the interview, and adds a Kaplan-Meier curve."""
    women: Annotated[
        Literal["ever-married", "all", "in-union"],
        Formerly("denominator", {"all": "all-women", "in-union": "currently-married"}),
    ] = "ever-married"
    """Which women make up a cohort: `ever-married` women, `all` women, or those now `in-union`. In
    an ever-married sample, `all` uses the all-women factors."""
    timing: Literal["completed", "mid-year"] = "completed"
    """When the years averted begin. `completed` counts from the woman's completed age at
    sterilization, and `mid-year` counts from half a year later."""
    regression: Literal["all-rows", "groups", "fixed-effects"] = "all-rows"
    """Which rows enter the regressions of completed fertility on years averted. `all-rows` uses the
    groups and their totals together, as the paper does. `groups` leaves out the totals, and
    `fixed-effects` also gives each group its own intercept."""
    as_published_help = (
        f"For this paper, `true` uses no weights and defaults to cohorts={PAPER_COHORT}."
    )

    @field_validator("cohorts")
    @classmethod
    def _are_age_ranges(cls, cohorts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(Cohort.parse(text).label for text in cohorts))

    @model_validator(mode="after")
    def _keeps_to_the_paper(self) -> Self:
        chosen = self.model_dump(exclude_defaults=True)
        if self.as_published and (others := chosen.keys() & {"women", "timing", "regression"}):
            raise ValueError(f"as_published=true cannot go with {', '.join(sorted(others))}")
        if self.as_published and self.estimator == "likelihood":
            raise ValueError("as_published=true cannot go with estimator=likelihood")
        return self

    def cohorts_of(self, survey: Survey) -> list[Cohort]:
        if self.cohorts or self.as_published:
            return [Cohort.parse(text) for text in self.cohorts or [PAPER_COHORT]]
        oldest = min(max(survey.oldest_whole_age, YOUNGEST_AGE + 2), OLDEST_AGE)
        return [Cohort(oldest - 2, oldest)]

    def last_age_of(self, cohort: Cohort) -> int:
        return min(cohort.youngest - 1, self.oldest or OLDEST_AGE)
