from typing import Annotated, Literal

from pydantic import Field

from demodb.engine.options import Formerly, PublishedUnweighted, SurveyOptions


class UnwantedOptions(SurveyOptions, PublishedUnweighted):
    women: Annotated[Literal["in-union", "ever-married"], Formerly("population")] = "in-union"
    """The paper's text says the first, and its Table 1 the second. The fertility rates and planning
    status are always of all women."""
    birth_months: int = Field(60, ge=1, le=60)
    """Births in this many months count as recent. The paper says 36, but its sample looks like
    60."""
    children: Literal["born", "living"] = "born"
    """Which children are set against her ideal."""
    predictors: Literal["background", "paper"] = "background"
    """Region, age at marriage, years married and education; or also the paper's age, living
    children, preference and need, which repeat those or follow from the outcome."""
    months: int = Field(36, ge=1, le=420)
    """The window of the fertility rates."""
    non_numeric: Literal["wanted", "unwanted"] = "wanted"
    """In those rates, the births of women whose ideal is not a number."""
    as_published_help = (
        "Only the paper's three tables: unweighted, with its predictors, and with a "
        "model whose errors ignore the design."
    )
