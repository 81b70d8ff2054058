"""What a user can choose."""

from typing import Annotated, Literal

from pydantic import field_validator

from demodb.engine.options import Formerly, PublishedUnweighted, Several, SurveyOptions

Outcome = Literal["stunted", "wasted", "underweight", "thin"]
PAPER_AGE_LIMIT = 15


class NutritionOptions(SurveyOptions, PublishedUnweighted):
    traits: Several[str] | None = None
    """Columns to tabulate by; `age` is in bands. By default, the usual ones and each variable of
    your own that has few values. `none` for no such tables."""
    predictors: Annotated[Several[str] | None, Formerly("controls")] = None
    """Columns in the models beside food insecurity, or `none`. By default age, sex, the mother's
    education and wealth."""
    references: Several[str] = ()
    """Reference categories other than the first, such as caste=pasi."""
    outcomes: Several[Outcome] = ("stunted", "wasted", "thin")
    """The conditions to model."""
    family: Literal["logistic", "poisson", "linear"] = "logistic"
    """Odds ratios; prevalence ratios (poisson); or a linear model of the z-score."""
    scores: Literal["computed", "reported"] = "computed"
    """z-scores from the measurements, or those that the file stores."""
    table: Literal["household_members", "children", "birth_records"] | None = None
    """The children to use. By default, the first of these with z-scores."""
    as_published_help = (
        f"Children under {PAPER_AGE_LIMIT}, no weights, models that take children as "
        "independent, and by default every trait as a predictor."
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
