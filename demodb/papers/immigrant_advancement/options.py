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
        description=f"The statuses to analyse: any of {', '.join(OUTCOMES)}. You can instead "
        "give a SQL expression that is true, or 1, for people who have the status. The "
        "default is each of the six that every census records.",
    )
    income_threshold: Several[float] = ()
    """The income above which a person has attained the income status. Give one value for each
    census, oldest first. By default, it is the census's median income among people aged 15 and over
    in households."""
    standard: Annotated[
        Literal["pooled", "paper"] | tuple[float, ...] | Path | None, BeforeValidator(_standard)
    ] = None
    """The standard distribution of age at arrival. `pooled` uses the arrivals of all groups and
    decades, and is the default for records. `paper` uses the paper's distribution, and is the
    default for tables. You can also give 13 weights for ages 0-4 to 60-64, or a file of age groups
    and weights."""
    estimator: Annotated[Literal["published", "signed"], Formerly("method")] = "published"
    """How a fall in attainment is treated. `published` sets negative hazards to 0, as the paper
    does, which turns sampling noise into apparent progress. `signed` keeps them, after smoothing
    the shares with a binomial model."""
    zero_under_five: bool | None = None
    """Whether to assume that no child aged 0-4 has the status. The default is true with
    estimator=published, and false with estimator=signed."""
    opening_step: Literal["difference", "hazard"] | None = None
    """How the gain from the first five years of residence to the second is measured. `difference`
    is the difference in shares, and is the default with estimator=published. `hazard` divides it by
    the share without the status, and is the default with estimator=signed."""
    half_decade: Literal["half", "compound"] | None = None
    """How a ten-year hazard h is converted for the last five years before age 75. `half` uses h /
    2, and is the default with estimator=published. `compound` uses 1 - sqrt(1 - h), and is the
    default with estimator=signed."""
    as_published_help = (
        "For this paper, `true` requires the published estimator and uses the paper's standard "
        "distribution of age at arrival."
    )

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
