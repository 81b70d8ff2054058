"""The options of `cohort-fertility`."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from demodb.engine.curves import Quantiles
from demodb.engine.options import Formerly, Published, Several
from demodb.engine.tabulated import SourceOptions
from demodb.engine.years import numbers_in
from demodb.papers.cohort_fertility.fertility_curves import CURVES, SPECIAL_GOMPERTZ

YOUNGEST_AGE, OLDEST_AGE = 20, 50
FIRST_YEAR, LAST_YEAR = 1900, 2200
PAPER_AGES = range(42, 49)


class CohortFertilityOptions(SourceOptions, Published):
    cohorts: Several[str] = ()
    """The cohorts to fit. Give their ages on 1 January of the year the survey began, such as 42-48,
    or the years in which they turn 50, such as 1993-2012. By default, each round supplies the seven
    oldest ages that stayed eligible throughout fieldwork."""
    oldest: Annotated[int | None, Formerly("last_age")] = Field(
        None, ge=YOUNGEST_AGE, le=OLDEST_AGE
    )
    """The exact age at which to stop observing every cohort. Fitted completed fertility depends on
    this age, so a common value makes cohorts comparable."""
    estimator: Literal["least-squares", "poisson"] = "least-squares"
    """How the curves are fitted. `least-squares` is the paper's method. `poisson` maximises the
    Poisson likelihood of births by age up to the interview, and ranks the curves by AIC."""
    curves: Several[str] = Field(
        (),
        description="The curves to fit besides the special Gompertz. Give `all`, `none`, or "
        f"any of {', '.join(list(CURVES)[1:])}. By default, the total gets all of them and the "
        "groups of --by get none.",
    )
    truncate_at: int = Field(42, ge=YOUNGEST_AGE, le=OLDEST_AGE)
    """The exact age for the truncation check, which refits older cohorts using only their births
    before this age."""
    quantiles: Quantiles = (0.25, 0.75)
    """The quantiles of age at childbearing to report."""
    period: Several[Annotated[float, Field(ge=5, le=70)]] = ()
    """The ages at which 5% and 95% of completed fertility are reached, such as 16.5,41.7. The
    results then include the timing of the special Gompertz curve that has those ages."""
    as_published_implies = {"estimator": "least-squares"}
    as_published_help = (
        "For this paper, `true` fits by least squares with no weights or all-women factors, and "
        "defaults to cohorts=42-48."
    )

    @field_validator("cohorts")
    @classmethod
    def _are_ages_or_years(cls, cohorts: tuple[str, ...]) -> tuple[str, ...]:
        for numbers in map(numbers_in, cohorts):
            if not numbers or not any(
                low <= numbers[0] and numbers[-1] <= high
                for low, high in ((YOUNGEST_AGE, OLDEST_AGE), (FIRST_YEAR, LAST_YEAR))
            ):
                raise ValueError(
                    f"should be ages at baseline from {YOUNGEST_AGE} to {OLDEST_AGE} or years of "
                    "turning 50, lowest first, such as 42-48 or 1993-2012"
                )
        return cohorts

    @field_validator("curves")
    @classmethod
    def _are_curves(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(name.lower().replace("_", "-") for name in given)
        if names not in (("all",), ("none",)) and not CURVES.keys() >= set(names):
            raise ValueError(f"should be all, none, or some of {', '.join(CURVES)}")
        return names

    @field_validator("period")
    @classmethod
    def _is_two_ages(cls, period: tuple[float, ...]) -> tuple[float, ...]:
        if period and (len(period) != 2 or period[0] >= period[1]):
            raise ValueError("should be two ages, the younger first, such as 16.5,41.7")
        return period

    def curves_for(self, is_total: bool) -> list[str]:
        every = self.curves == ("all",) or (is_total and not self.curves)
        return [name for name in CURVES if every or name in (SPECIAL_GOMPERTZ.name, *self.curves)]
