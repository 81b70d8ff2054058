"""The options of `amenorrhoea`."""

from typing import Literal, Self

from pydantic import model_validator

from demodb.engine.options import PublishedUnweighted, Seeded, SurveyOptions
from demodb.papers.amenorrhoea.method import Estimator


class AmenorrhoeaOptions(SurveyOptions, PublishedUnweighted, Seeded):
    estimator: Estimator = "interval"
    """The likelihood of whole months; or the paper's EM, which takes them as exact and can collapse
    onto one."""
    births: Literal["last-but-one", "all"] = "last-but-one"
    """Ended spells after ever-married women's last-but-one delivery, as in the paper; or all their
    recent deliveries, with unfinished spells censored."""
    heaping: Literal["keep", "widen"] = "keep"
    """Widen pools each of months 6, 12, 18 and 24 with its two neighbours."""
    as_published_help = "No weights, estimator=em, and the classical Kolmogorov-Smirnov test."
    as_published_implies = {"weighted": False, "estimator": "em"}

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.estimator == "em" and (self.births == "all" or self.heaping == "widen"):
            raise ValueError(
                "the paper's EM needs exact, ended spells, so births=all and heaping=widen go only "
                "with estimator=interval"
            )
        return self
