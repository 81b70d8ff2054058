from typing import Annotated, Literal

from pydantic import Field

from demodb.engine.options import Formerly, PublishedUnweighted, SurveyOptions


class UnwantedOptions(SurveyOptions, PublishedUnweighted):
    women: Annotated[Literal["in-union", "ever-married"], Formerly("population")] = "in-union"
    """Which women to include. The paper's text describes women `in-union`, but its Table 1
    describes `ever-married` women. The fertility rates and planning status always cover all
    women."""
    birth_months: int = Field(60, ge=1, le=60)
    """How many months before the interview a birth counts as recent. The paper says 36, but its
    sample size suggests 60."""
    children: Literal["born", "living"] = "born"
    """Which children are compared with a woman's ideal number: all those ever `born`, or those
    still `living`."""
    predictors: Literal["background", "paper"] = "background"
    """The predictors in the logistic model. `background` uses region, age at marriage, years
    married and education. `paper` adds age, living children, fertility preference and need for
    family planning, which overlap with those or follow from the outcome."""
    months: int = Field(36, ge=1, le=420)
    """The length of the reference period for the fertility rates, in months."""
    non_numeric: Literal["wanted", "unwanted"] = "wanted"
    """Whether the fertility rates count births as `wanted` or `unwanted` when the mother gave a
    non-numeric ideal family size."""
    as_published_help = (
        "For this paper, `true` gives only the paper's three tables, with no weights and with the "
        "paper's predictors. The model's standard errors ignore the survey design."
    )
