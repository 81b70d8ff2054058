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
    """The table's new level, as 56 (per 1,000) or as 0.056."""
    level_se: float | None = Field(None, gt=0)
    """The standard error of `level`, in the same unit."""
    level_from: str | None = None
    """A loaded survey whose tabulated u5mr gives each region's new level."""
    old_level: float | None = Field(None, gt=0, lt=1000)
    """The level that is updated from. By default the cells' weighted mean."""
    grand_mean: float | None = Field(None, gt=0, lt=1000)
    """In place of `level`, the new grand mean itself: 0.054 in the paper."""
    form: Literal["multiplicative", "additive"] = "multiplicative"
    """Whether the effects multiply or add."""
    polish: Centre = "mean"
    """Polish with weighted means or weighted medians."""
    update: Update | None = None
    """Move every cell by one ratio, one amount or one shift of its logit, which cannot pass 0 or 1.
    By default as `form` says."""
    benchmark: bool = False
    """Make the final cells' weighted arithmetic mean equal the level exactly."""
    shrink: bool = False
    """Shrink small cells towards the two-way fit (Fay and Herriot)."""
    intervals: bool = True
    """Resample deaths, or a survey's clusters, through every step."""
    draws: int = Field(300, ge=50, le=2000)
    """How many times to resample."""
    mothers: MotherAges = Field(("30-34",), min_length=1)
    """The age groups of mothers whose Brass estimates are used. Several are averaged by their
    children."""
    rate: str | None = None
    """The tabulated indicator that holds under-five mortality. By default summary birth histories
    are used, else u5mr or q5."""
    weights: str | None = None
    """The tabulated indicator that weights the cells, or `equal`. By default children ever born, or
    `births` beside a table of rates."""
    current_weights: str | None = None
    """A tabulated indicator that weights the updated cells instead."""
    as_published_help = "No intervals, and a cell with no deaths is refused, not adjusted."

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
