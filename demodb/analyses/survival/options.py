import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from demodb.common.errors import DemodbError
from demodb.common.names import split_outside_brackets
from demodb.engine.formula import PLACE, Formula, parse_terms
from demodb.engine.options import Several
from demodb.engine.pooling import Pooled
from demodb.engine.sampled_tables import TableOptions
from demodb.survey.cox import Ties

EventName = Literal[
    "first-marriage", "first-birth", "next-birth", "sterilization", "child-death", "discontinuation"
]
OTHER_NAMES = {
    **{"marriage": "first-marriage", "death": "child-death", "stopping": "discontinuation"},
    **{"sterilisation": "sterilization", "km": "kaplan-meier", "logistic": "logit"},
}
Respelled = BeforeValidator(lambda given: OTHER_NAMES.get(str(given), given))
EXAMPLE = "~ residence + education"
# In a formula of discrete time, the band of duration.
BAND = "months"
MOST_MONTHS = 100_000


class SurvivalOptions(Pooled, TableOptions):
    event: Annotated[EventName | None, Respelled] = None
    """What ends a spell. For dates of your own, give `start` and `end` instead."""
    parity: int | None = Field(None, ge=0, le=30)
    """For next-birth: the births that she has had. 0 counts from first marriage. By default,
    every birth starts a spell."""
    start: str | None = None
    """SQL for the century month in which a spell starts, such as marriage_month. It may replace
    an event's own."""
    end: str | None = None
    """SQL for the month of your own event, which is NULL where it has not happened."""
    status: str | None = None
    """SQL for whether your own event happened. `end` is then the time of the event or of
    censoring, and `start` is 0 unless you give it."""
    entry: str | None = None
    """SQL for the month after which a record is observed, where that is later than its start."""
    until: str | None = None
    """SQL for the last month in which it is observed. By default, that of the interview."""
    months: int | None = Field(None, ge=1, le=MOST_MONTHS)
    """Follow a spell for at most this long. For child-death it is 60 by default."""
    formula: str | None = Field(
        None, description=f"A model's terms, written as for regression with no outcome: {EXAMPLE}."
    )
    estimator: Annotated[Literal["kaplan-meier", "cox", "logit", "cloglog"] | None, Respelled] = (
        None
    )
    """A curve, Cox's model, or a model in discrete time. By default cox if there is a formula."""
    ties: Ties = "efron"
    """How Cox's model takes events of the same month."""
    step: int | None = Field(None, ge=1, le=MOST_MONTHS)
    """The months between a curve's points, or in one period of discrete time."""
    bands: Several[Annotated[int, Field(ge=1, le=MOST_MONTHS)]] = ()
    """In discrete time: the months at which each band with its own baseline term ends, such as
    12,24,36,60. Each event has its default."""

    @property
    def model(self) -> str:
        return self.estimator or ("cox" if self.formula else "kaplan-meier")

    @property
    def is_discrete(self) -> bool:
        return self.model in ("logit", "cloglog")

    @property
    def dates(self) -> dict[str, str]:
        """The user's own, by option."""
        given = {"start": self.start, "entry": self.entry, "end": self.end, "until": self.until}
        if self.status:
            given |= {"start": self.start or "0", "until": self.end}
        return {name: sql for name, sql in given.items() if sql}

    @property
    def terms(self) -> Formula:
        *outcome, terms = split_outside_brackets(self.formula or "1", "~") or ["1"]
        if any(outcome):
            raise DemodbError(
                f"{PLACE} takes no outcome, as in {EXAMPLE}. "
                "For a time and a status of your own, set end and status."
            )
        if re.search(r"\b(strata|cluster|frailty|tt)\s*\(", terms, re.IGNORECASE):
            raise DemodbError(
                f"{PLACE} has one of R's special terms. The design's clusters and strata are used "
                "unasked, and --by gives each group a model with its own baseline."
            )
        formula = parse_terms(terms)
        if formula.offsets:
            raise DemodbError(f"{PLACE} has an offset, which a hazard model does not take.")
        return formula

    @model_validator(mode="after")
    def _agree(self) -> Self:
        faults = {
            "give an event, such as event=next-birth, or else end with start or status": (
                not (self.event or (self.end and (self.start or self.status)))
            ),
            "end is for an event of your own, so leave out event": self.event and self.end,
            "status goes with end, and takes the place of until": (
                self.status and (self.until or self.event)
            ),
            "parity=0 counts from first marriage: for another start, use event=first-birth": (
                self.parity == 0 and self.start
            ),
            "parity goes with event=next-birth": (
                self.parity is not None and self.event != "next-birth"
            ),
            "episodes of use have their own dates, so leave out start, entry and until": (
                self.event == "discontinuation" and self.dates
            ),
            "a curve takes no formula: for one in each group, use --by": (
                self.model == "kaplan-meier" and self.formula
            ),
            f"estimator=cox needs a formula, such as formula={EXAMPLE}": (
                self.model == "cox" and not self.formula
            ),
            "ties goes with estimator=cox": self.ties != "efron" and self.model != "cox",
            "step goes with a curve, or with estimator=logit or cloglog": (
                self.step and self.model == "cox"
            ),
            "bands goes with estimator=logit or cloglog": self.bands and not self.is_discrete,
            "bands must rise, as in 12,24,60": any(a >= b for a, b in pairwise(self.bands)),
        }
        for fault in (fault for fault, found in faults.items() if found):
            raise ValueError(fault)
        return self
