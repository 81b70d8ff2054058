"""All-women factors, which turn an ever-married sample's denominators into those of all women."""

from collections.abc import Set
from dataclasses import dataclass

from demodb.engine.flags import FACTORS_FIXED
from demodb.store.surveys import Survey

OVERALL = "all_women_factor"
FACTOR_OF = {
    "region": "all_women_factor_region",
    # A zone's women are the sum of its regions'.
    "zone": "all_women_factor_region",
    "district": "all_women_factor_region",
    "residence": "all_women_factor_residence",
    "education": "all_women_factor_education",
    "wealth": "all_women_factor_wealth",
}
# Every factor is made by single year of age, so it suits any grouping by age.
AGE_COLUMNS = frozenset({"age", "age_group", "birth_month", "v013"})
MARITAL_DATES = frozenset({"marriage_month", "age_at_marriage", "years_married"})
IF_NEVER_MARRIED = dict.fromkeys(MARITAL_DATES, "NULL") | {
    **{"ever_married": "false", "in_union": "false", "v502": "0"},
    "marital_status": "'never married'",
}
MARITAL_COLUMNS = frozenset(IF_NEVER_MARRIED)
# What a survey of ever-married women takes to be nil among the rest.
ZERO_IF_NEVER_MARRIED = frozenset(
    {"ever_married", "in_union", "pregnant", "children_born", "children_living", "sons_living"}
)


@dataclass(frozen=True)
class Factor:
    """`flags` belong on every estimate that uses it."""

    sql: str = "1"
    flags: tuple[str, ...] = ()

    @property
    def error_flags(self) -> tuple[str, ...]:
        """Those, and that the sampling error of the factor itself is not in the file."""
        return self.flags if self.sql == "1" else (*self.flags, FACTORS_FIXED)


def choose_factor(survey: Survey, breakdown: Set[str]) -> Factor:
    """The factor for groups defined by the columns `breakdown`."""
    # A group defined by marriage has no never-married women to stand for.
    if not survey.ever_married_sample or breakdown & MARITAL_COLUMNS:
        return Factor()
    columns = breakdown - AGE_COLUMNS
    wanted = [factor for column, factor in FACTOR_OF.items() if column in columns]
    available = [factor for factor in (*wanted, OVERALL) if survey.has("women", factor)]
    if not available:
        return Factor(flags=("ever_married_only",))
    exact = "district" not in columns and all(FACTOR_OF.get(c) == available[0] for c in columns)
    return Factor(f"coalesce({available[0]}, 1)", () if exact else ("approximate_factor",))
