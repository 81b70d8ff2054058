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
    """The event to analyse. To define your own event, set `start` and `end` instead."""
    parity: int | None = Field(None, ge=0, le=30)
    """For event=next-birth, the parity from which the interval starts. Use 0 for the interval from
    first marriage to first birth. By default, every birth starts an interval."""
    start: str | None = None
    """A SQL expression for the century month code (CMC) at which a spell starts, such as
    marriage_month. It can also replace the usual start of a built-in event."""
    end: str | None = None
    """A SQL expression for the month of your own event. It must be NULL if the event has not
    happened, unless you set `status`."""
    status: str | None = None
    """A SQL condition that is true if your own event happened. `end` is then the time of the event
    or of censoring, and `start` defaults to 0."""
    entry: str | None = None
    """A SQL expression for the month after which a record comes under observation, for delayed
    entry (left truncation)."""
    until: str | None = None
    """A SQL expression for the last month in which a record is observed. By default, it is the
    month of the interview."""
    months: int | None = Field(None, ge=1, le=MOST_MONTHS)
    """The longest follow-up, in months, after which spells are censored. For event=child-death, the
    default is 60."""
    formula: str | None = Field(
        None,
        description="The predictors of a hazard model, written as a regression formula with "
        f"no outcome, such as {EXAMPLE}.",
    )
    estimator: Annotated[Literal["kaplan-meier", "cox", "logit", "cloglog"] | None, Respelled] = (
        None
    )
    """What to fit. `kaplan-meier` gives survival curves, `cox` fits a proportional hazards model,
    and `logit` and `cloglog` fit discrete-time models with those links. The default is `cox` if
    there is a formula, and otherwise `kaplan-meier`."""
    ties: Ties = "efron"
    """How the Cox model handles events in the same month: by Efron's approximation or by
    Breslow's."""
    step: int | None = Field(None, ge=1, le=MOST_MONTHS)
    """The number of months between the points of a curve, or in each period of a discrete-time
    model."""
    bands: Several[Annotated[int, Field(ge=1, le=MOST_MONTHS)]] = ()
    """The months at which the duration bands of a discrete-time model end, such as 12,24,36,60.
    Each band has its own baseline hazard. The built-in events have default bands."""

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
