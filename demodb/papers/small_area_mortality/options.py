from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from demodb.engine.birth_summaries import HistoryOptions
from demodb.engine.options import Published, Seeded, Several
from demodb.methods.polish import Centre
from demodb.papers.small_area_mortality.method import Update

EQUAL = "equal"
MotherAge = Literal["20-24", "25-29", "30-34", "35-39", "40-44", "45-49"]
MotherAges = Annotated[Several[MotherAge], AfterValidator(lambda ages: tuple(sorted({*ages})))]


def as_probability(rate: float) -> float:
    """No population loses under 1 child in 1,000, so a rate under 1 is a probability already."""
    return rate if rate < 1 else rate / 1000


class SmallAreaOptions(HistoryOptions, Published, Seeded):
    level: float | None = Field(None, gt=0, lt=1000)
    """The new overall level of under-five mortality to update the table to. Give it per 1,000, such
    as 56, or as a probability, such as 0.056."""
    level_se: float | None = Field(None, gt=0)
    """The standard error of `level`, in the same unit."""
    level_from: str | None = None
    """The name of a loaded survey whose tabulated u5mr gives each region's new level, as an
    alternative to `level`."""
    old_level: float | None = Field(None, gt=0, lt=1000)
    """The overall level that the table is updated from. By default, it is the weighted mean of the
    cells."""
    grand_mean: float | None = Field(None, gt=0, lt=1000)
    """The new grand mean to update the table to, as an alternative to `level`. The paper uses
    0.054."""
    form: Literal["multiplicative", "additive"] = "multiplicative"
    """Whether the area and subgroup effects are multiplied together (`multiplicative`) or added
    (`additive`)."""
    polish: Centre = "mean"
    """How the area and subgroup effects are estimated: by a weighted `mean` polish or a weighted
    `median` polish."""
    update: Update | None = None
    """How the cells are moved to the new level. `ratio` multiplies them all by one factor, and is
    the default in the multiplicative form. `shift` adds one amount, and is the default in the
    additive form. `logit` adds one amount to their logits, which keeps every probability between 0
    and 1."""
    benchmark: bool = False
    """Whether to adjust the final cells so that their weighted arithmetic mean equals the overall
    level exactly."""
    shrink: bool = False
    """Whether to shrink small cells towards the fit of area and subgroup effects, by the
    Fay-Herriot method."""
    intervals: bool = True
    """Whether to compute confidence intervals, by resampling the deaths in a table or the clusters
    of a survey and repeating every step."""
    draws: int = Field(300, ge=50, le=2000)
    """The number of resamples."""
    mothers: MotherAges = Field(("30-34",), min_length=1)
    """The age groups of mothers whose Brass estimates are used. Several groups are averaged,
    weighted by their children ever born."""
    rate: str | None = None
    """The tabulated indicator that holds under-five mortality. By default, mortality is estimated
    from children ever born and surviving, or else read from u5mr, q5 or 5q0."""
    weights: str | None = None
    """The tabulated indicator that weights the cells, or `equal`. By default, the weights are
    children ever born, or the indicator `births` in a table of rates."""
    current_weights: str | None = None
    """A tabulated indicator that weights the cells after the update, if their weights have
    changed."""
    as_published_help = (
        "For this paper, `true` gives no confidence intervals. In the multiplicative form, a cell "
        "with no deaths is then an error, instead of being adjusted."
    )

    @model_validator(mode="after")
    def _agree(self) -> Self:
        targets = sum(given is not None for given in (self.level, self.level_from, self.grand_mean))
        if targets > 1:
            raise ValueError("give only one of level, level_from and grand_mean")
        if self.level is None and (self.level_se or self.old_level):
            raise ValueError("level_se and old_level need level")
        if not targets and self.current_weights:
            raise ValueError("current_weights needs a new level")
        if self.benchmark and (self.grand_mean or self.old_level):
            raise ValueError("benchmark sets the mean itself: drop grand_mean and old_level")
        if self.as_published and (self.shrink or self.benchmark or self.update == "logit"):
            raise ValueError("as_published excludes shrink, benchmark and update=logit")
        if self.variance != "linearised" or self.single_cluster == "average":
            raise ValueError(
                "this analysis resamples clusters within strata, so variance and "
                "single_cluster=average do not apply"
            )
        return self

    @property
    def versions(self) -> int:
        """The observed table, and those resampled."""
        return 1 + self.draws * (self.intervals and not self.as_published)

    @property
    def moved_by(self) -> Update:
        return self.update or ("ratio" if self.form == "multiplicative" else "shift")

    @property
    def takes_logarithms(self) -> bool:
        return self.form == "multiplicative" or self.shrink or self.update == "logit"
