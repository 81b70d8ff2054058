from math import prod
from typing import Self

from pydantic import Field, model_validator

from demodb.engine.options import SurveyOptions, Weighted
from demodb.engine.years import CalendarYears, YearsBefore

MOST_SPLITS = 200


class FertilityOptions(Weighted, SurveyOptions):
    months: int = Field(36, ge=1, le=420)
    """The length of the reference period, in months."""
    offset: int = Field(0, ge=0, le=420)
    """How many months to move the reference period back. At 0, it ends in the month before the
    interview."""
    periods: CalendarYears = ()
    """Calendar periods to estimate rates for, such as 2000-2004,2005-2009. They replace `months`
    and `offset`."""
    cohorts: CalendarYears = ()
    """Birth cohorts of women to estimate rates for, such as 1970-1974,1975-1979. They replace
    `months` and `offset`."""
    years_before: YearsBefore = ()
    """Periods to estimate rates for, in completed years before the interview, such as 0-4,5-9. They
    replace `months` and `offset`."""

    @property
    def splits(self) -> dict[str, tuple[str, ...]]:
        """By their dimensions."""
        given = {"period": self.periods, "cohort": self.cohorts, "years_before": self.years_before}
        return {name: spans for name, spans in given.items() if spans}

    @model_validator(mode="after")
    def _within_a_lifetime(self) -> Self:
        if self.months + self.offset > 420:
            raise ValueError("months and offset must add up to at most 420, the span of 15 to 49")
        if self.splits and (self.months, self.offset) != (36, 0):
            raise ValueError(
                "periods, cohorts and years_before take the place of months and offset"
            )
        if prod(map(len, self.splits.values())) > MOST_SPLITS:
            raise ValueError(f"those spans make over {MOST_SPLITS} combinations, so use fewer")
        return self
