"""What a user can choose."""

from typing import Annotated, Literal

from pydantic import field_validator

from demodb.engine.options import Formerly, PublishedUnweighted, Several, SurveyOptions

Outcome = Literal["stunted", "wasted", "underweight", "thin"]
PAPER_AGE_LIMIT = 15


class NutritionOptions(SurveyOptions, PublishedUnweighted):
    traits: Several[str] | None = None
    """The background characteristics to tabulate by, or `none`. Age is grouped into bands. The
    default is food insecurity, age, sex, residence, wealth, mother's education, and any of your own
    variables with 2 to 12 values."""
    predictors: Annotated[Several[str] | None, Formerly("controls")] = None
    """The control variables to include in the models with food insecurity, or `none`. The default
    is age, sex, mother's education and wealth."""
    references: Several[str] = ()
    """The reference categories of predictors, such as caste=pasi. By default, each predictor's
    first category is the reference."""
    outcomes: Several[Outcome] = ("stunted", "wasted", "thin")
    """The nutritional outcomes to fit models for."""
    family: Literal["logistic", "poisson", "linear"] = "logistic"
    """The type of model. `logistic` gives odds ratios, `poisson` gives prevalence ratios, and
    `linear` models the z-score itself."""
    scores: Literal["computed", "reported"] = "computed"
    """Where the z-scores come from. `computed` calculates them from the measurements, and
    `reported` uses those stored in the file."""
    table: Literal["household_members", "children", "birth_records"] | None = None
    """Which table the children come from. By default, it is the first of these that has
    z-scores."""
    as_published_help = (
        f"For this paper, `true` keeps only children under {PAPER_AGE_LIMIT}, uses no weights, and "
        "ignores clustering in the models. By default, every tabulated characteristic is then a "
        "predictor."
    )

    @field_validator("references")
    @classmethod
    def _pairs(cls, references: tuple[str, ...]) -> tuple[str, ...]:
        if not all("=" in reference for reference in references):
            raise ValueError("must each be a column and a category, such as caste=pasi")
        return references

    def score(self, name: str) -> str:
        """The column of one z-score."""
        return name if self.scores == "computed" else f"reported_{name}"
