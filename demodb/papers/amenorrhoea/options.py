"""The options of `amenorrhoea`."""

from typing import Literal, Self

from pydantic import model_validator

from demodb.engine.options import PublishedUnweighted, Seeded, SurveyOptions
from demodb.papers.amenorrhoea.method import Estimator


class AmenorrhoeaOptions(SurveyOptions, PublishedUnweighted, Seeded):
    estimator: Estimator = "interval"
    """How the curve is fitted. `interval` treats each reported month as an interval. `em` is the
    paper's EM algorithm, which treats months as exact and can collapse onto a single month."""
    births: Literal["last-but-one", "all"] = "last-but-one"
    """Which deliveries of ever-married women to use. `last-but-one` uses each woman's last-but-one
    delivery if her menses returned after it, as in the paper. `all` uses all recent deliveries, and
    treats unfinished durations as censored."""
    heaping: Literal["keep", "widen"] = "keep"
    """How to treat heaping on 6, 12, 18 and 24 months. `keep` takes the months as reported. `widen`
    pools each of those months with the month before and the month after."""
    as_published_help = (
        "For this paper, `true` uses no weights, sets estimator=em, and runs the classical "
        "Kolmogorov-Smirnov test."
    )
    as_published_implies = {"weighted": False, "estimator": "em"}

    @model_validator(mode="after")
    def _go_together(self) -> Self:
        if self.estimator == "em" and (self.births == "all" or self.heaping == "widen"):
            raise ValueError(
                "the paper's EM needs exact, ended spells, so births=all and heaping=widen go only "
                "with estimator=interval"
            )
        return self
