"""Flags that any analysis may raise, and the rules for the common ones."""

from demodb.common.glossary import Reason
from demodb.places.common_borders import MERGED_FLAG
from demodb.store.doubts import DOUBTFUL, INCOMPLETE, NO_CLUSTERS, PART_OF_SURVEY, VARIABLES_ABSENT
from demodb.store.tabulations import TABULATION_FLAGS

WITHHELD_UNDER = 25
NOT_COLLECTED, SUBSAMPLE, SPECIAL_CODES = "not_collected", "subsample", "special_codes"


COMMON_FLAGS = {
    "simulated": "From simulated records: it describes no real population.",
    "small_sample": "Few cases: DHS reports would print it in parentheses.",
    "too_few": "Too few cases: DHS reports would withhold it.",
    "no_data": Reason("Nothing was observed from which to compute it."),
    NOT_COLLECTED: Reason(
        "The survey lacks a file or a variable that it needs: the notes say which."
    ),
    "no_standard_error": "The sample gives no standard error: too few clusters, say.",
    "approximate_factor": "An ever-married sample, with all-women factors made for other groups.",
    "ever_married_only": "The sample is of ever-married women, and this figure is of them alone.",
    SUBSAMPLE: "Its group is by a question that only a subsample was asked, so it is of that "
    "subsample, with that weight. The total is of the whole sample.",
    SPECIAL_CODES: "A code that may be no quantity, such as 996 or 98, was taken as a number. The "
    "notes name it.",
    PART_OF_SURVEY: "The file holds only the part of its survey that is named, and this figure "
    "needs more of it.",
    DOUBTFUL: "Enough of its records to move it had an impossible or absent value. The "
    "table `doubts`, or the run's notes, count them.",
    INCOMPLETE: "The file lacks some of the births, or answers about them, that it rests on: the "
    "table `doubts` counts them.",
    "partly_surveyed": "The survey left out part of this state, as NFHS-1 left out Kashmir.",
    "borders_changed": Reason(TABULATION_FLAGS["borders_changed"]),
    MERGED_FLAG: "The area was split or redrawn between the rounds. It has its earlier name, and "
    "stands for all of that territory in both. The run's notes list its parts.",
    NO_CLUSTERS: "The file lacks its sample's clusters, so the standard error is too small.",
    VARIABLES_ABSENT: "The file lacks a variable that the usual definition needs, so it is not "
    "comparable. The table `doubts`, or the run's notes, name it.",
    "not_converged": Reason("The fit did not converge, so it has no standard error."),
    "on_bound": Reason("A parameter ended on its bound, so the fit has no standard error."),
    "no_fit": Reason("Too little data to fit the model."),
    "infeasible": Reason("No value of the unknown reaches the goal."),
    "not_reached": Reason("It does not happen within the years covered."),
    "paper_input": "Rests on a value from the paper, because the survey gives none.",
    "extension": "Goes beyond the paper's method.",
}


def size_flags(cases: float, withheld_under: float = WITHHELD_UNDER) -> list[str]:
    """DHS's rule: withhold under 25 unweighted cases, and bracket up to twice that."""
    if cases < withheld_under:
        return ["too_few"]
    return ["small_sample"] if cases < 2 * withheld_under else []
