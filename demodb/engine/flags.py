"""Flags that any analysis may raise, and the rules for the common ones."""

from demodb.common.glossary import Reason
from demodb.places.common_borders import MERGED_FLAG
from demodb.store.doubts import DOUBTFUL, INCOMPLETE, NO_CLUSTERS, PART_OF_SURVEY, VARIABLES_ABSENT
from demodb.store.tabulations import TABULATION_FLAGS

WITHHELD_UNDER = 25
APPROXIMATE_INTERVAL, FACTORS_FIXED = "approximate_interval", "factors_fixed"
NOT_COLLECTED, SUBSAMPLE, SPECIAL_CODES = "not_collected", "subsample", "special_codes"


COMMON_FLAGS = {
    "simulated": "The estimate comes from simulated records, and describes no real population.",
    "small_sample": (
        "The estimate is based on few cases, so use it with caution. DHS reports would print it "
        "in parentheses."
    ),
    "too_few": (
        "The estimate is based on too few cases to be reliable. DHS reports would suppress it."
    ),
    "no_data": Reason("There are no observations from which to compute this estimate."),
    NOT_COLLECTED: Reason(
        "The survey lacks a file or variable that this indicator needs. The run's notes say which."
    ),
    "no_standard_error": (
        "No standard error could be estimated, for example because there are too few clusters."
    ),
    APPROXIMATE_INTERVAL: (
        "In simulations, confidence intervals of this kind covered the true value much more or "
        "less often than 95% of the time. Treat the interval and standard error as a rough guide."
    ),
    FACTORS_FIXED: (
        "The all-women factors are treated as exact, so the standard error is too small. For "
        "marriage, it may be several times too small."
    ),
    "approximate_factor": (
        "The survey sampled only ever-married women, and its all-women factors were not made for "
        "this group, so the estimate is approximate."
    ),
    "ever_married_only": (
        "The survey sampled only ever-married women, so this estimate does not describe all women."
    ),
    SUBSAMPLE: (
        "This group is defined by a question put only to a subsample, so the estimate uses that "
        "subsample and its weight. The total uses the whole sample."
    ),
    SPECIAL_CODES: (
        "A value that may be a special code, such as 996 or 98, was treated as a number and may "
        "distort the estimate. The run's notes name it."
    ),
    PART_OF_SURVEY: (
        "The loaded file holds only the part of the survey named in brackets, so the estimate "
        "misses records that it should cover."
    ),
    DOUBTFUL: (
        "Enough records had impossible or missing values to affect this estimate. The `doubts` "
        "table or the run's notes count them."
    ),
    INCOMPLETE: (
        "The file lacks some of the births, or answers about births, that this estimate needs, so "
        "it may be biased. The `doubts` table counts them."
    ),
    "partly_surveyed": (
        "The survey did not cover all of this state (NFHS-1 left out Kashmir, for example), so "
        "the estimate describes only part of it."
    ),
    "borders_changed": Reason(TABULATION_FLAGS["borders_changed"]),
    MERGED_FLAG: (
        "The area was split or redrawn between the rounds. It appears under its earlier name, and "
        "covers the same territory in both rounds. The run's notes list its parts."
    ),
    NO_CLUSTERS: (
        "The file does not identify the sample's clusters, so the standard error is probably too "
        "small."
    ),
    VARIABLES_ABSENT: (
        "The file lacks a variable that the standard definition needs, so the estimate is not "
        "comparable with others. The `doubts` table or the run's notes name the variable."
    ),
    "not_converged": Reason(
        "The fit did not converge, so the estimate is unreliable and has no standard error."
    ),
    "on_bound": Reason(
        "A parameter reached the limit of its allowed range, so the estimate has no standard error."
    ),
    "no_fit": Reason("There is too little data to fit the model."),
    "infeasible": Reason("The target cannot be reached with any value of this quantity."),
    "not_reached": Reason("This point is not reached within the time covered."),
    "paper_input": (
        "The estimate uses an input from the paper, because the survey does not provide it."
    ),
    "extension": "This result is demodb's extension of the method, and is not in the paper.",
}


def size_flags(cases: float, withheld_under: float = WITHHELD_UNDER) -> list[str]:
    """DHS's rule: withhold under 25 unweighted cases, and bracket up to twice that."""
    if cases < withheld_under:
        return ["too_few"]
    return ["small_sample"] if cases < 2 * withheld_under else []
