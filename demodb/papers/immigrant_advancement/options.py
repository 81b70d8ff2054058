"""The options of immigrant-advancement."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from demodb.engine.options import Formerly, Published, Several, SurveyOptions
from demodb.papers.immigrant_advancement.method import COHORTS, Rules

OUTCOMES = ("citizenship", "language", "degree", "occupation", "income", "ownership")


def _standard(given: object) -> object:
    """A name, a list of numbers, or else a file."""
    if not isinstance(given, str) or given in ("pooled", "paper"):
        return given
    try:
        return [float(part) for part in given.split(",")]
    except ValueError:
        return Path(given).expanduser()


def _joined(given: object) -> object:
    return ",".join(map(str, given)) if isinstance(given, list | tuple) else given


class AdvancementOptions(SurveyOptions, Published):
    outcome: Annotated[str | None, BeforeValidator(_joined)] = Field(
        None,
        min_length=1,
        description=f"Any of {', '.join(OUTCOMES)}; or a SQL expression that is true, or 1, for "
        "those who have attained. By default, each of the six that every census has.",
    )
    income_threshold: Several[float] = ()
    """The income to exceed: one for each census, oldest first. By default, the median of all
    persons aged 15 and over in that census's households."""
    standard: Annotated[
        Literal["pooled", "paper"] | tuple[float, ...] | Path | None, BeforeValidator(_standard)
    ] = None
    """The distribution of age at arrival: the arrivals of all groups and decades (pooled, the
    default for records), the paper's (the default for tables), 13 weights for 0-4 to 60-64, or a
    table of age groups and weights."""
    estimator: Annotated[Literal["published", "signed"], Formerly("method")] = "published"
    """Floor each observed hazard at 0, which turns noise into progress; or keep the hazards' signs,
    on shares smoothed by a binomial model."""
    zero_under_five: bool | None = None
    """Take those aged 0-4 not to have attained. On in the published method only."""
    opening_step: Literal["difference", "hazard"] | None = None
    """Chain B opens with a difference of shares (published), or with that over the share at risk
    (signed)."""
    half_decade: Literal["half", "compound"] | None = None
    """The last five years take h / 2 (published), or 1 - sqrt(1 - h) (signed)."""
    as_published_help = "The paper's method and its standard distribution of age at arrival."

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.as_published and (self.rules != Rules() or self.standard not in (None, "paper")):
            raise ValueError("as_published fixes the estimator and the standard: leave those out")
        if isinstance(self.standard, tuple):
            weights = self.standard[:COHORTS]
            if not COHORTS <= len(self.standard) <= 15 or min(weights) < 0 or not any(weights):
                raise ValueError(
                    "standard needs 13 weights, for arrival at 0-4 to 60-64, none of them negative"
                )
        return self

    @property
    def rules(self) -> Rules:
        signed = self.estimator == "signed"
        return Rules(
            floored=not signed,
            zero_under_five=not signed if self.zero_under_five is None else self.zero_under_five,
            opening_at_risk=self.opening_step == "hazard" if self.opening_step else signed,
            compound_half=self.half_decade == "compound" if self.half_decade else signed,
        )

    @property
    def outcomes(self) -> list[str]:
        """Those that were asked for: names, or one expression."""
        if self.outcome is None:
            return []
        names = [name.strip().lower() for name in self.outcome.split(",")]
        return list(dict.fromkeys(names)) if set(names) <= set(OUTCOMES) else [self.outcome.strip()]
