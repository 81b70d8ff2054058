"""Shares of women by their use of contraception, their method and their need for one."""

from typing import Literal

from demodb.common.errors import listed
from demodb.engine.records import Quantity
from demodb.engine.results import Results
from demodb.engine.shares import Share
from demodb.store.doubts import VARIABLES_ABSENT
from demodb.store.surveys import Survey

NeedSource = Literal["recorded", "derived"]
PERMANENT = "rule_is_permanent(method)"
METHOD_KNOWN = "method NOTNULL"
METHODS = Quantity(
    "method",
    "method",
    (
        "female sterilization",
        "male sterilization",
        "iud",
        "implant",
        "injectable",
        "pill",
        "condom",
    ),
)
# Unmet need cannot be derived without the first of these, and is overstated without the second.
ESSENTIAL = {"women": ["desire", "pregnant"], "births": ["birth_month"]}
FURTHER = {
    "women": ["pregnancy_wanted", "months_since_period", "ever_used", "years_married"],
    "births": ["wanted", "amenorrhoea_status"],
}


def use_shares(survey: Survey) -> list[Share]:
    """Modern use, and its two kinds."""
    shares = [Share("modern_use", "modern_use")]
    if survey.has("women", "method"):
        shares += [
            Share("spacing_use", f"modern_use AND NOT {PERMANENT}"),
            Share("permanent_use", PERMANENT, known=METHOD_KNOWN),
        ]
    return shares


def method_shares(methods: list[str], users: str, *others: str) -> list[Share]:
    """Of all women and of `users`. `others` are no method, and so no part of the mix."""
    return [
        Share(indicator, "true", among, METHOD_KNOWN, Quantity("method", "method", levels))
        for indicator, among, levels in (
            ("method_use", "true", [*others, *methods]),
            ("method_mix", users, methods),
        )
        if levels
    ]


def need_column(survey: Survey, results: Results, source: NeedSource = "recorded") -> str | None:
    """A column of women or of the view family_planning_need, or None with a note that says why."""
    if source == "recorded" and survey.has("women", "need"):
        return "need"
    for table, columns in ESSENTIAL.items():
        if reason := survey.lacks(table, *columns):
            results.note(f"{survey.name}: unmet need is left out, because {reason}.")
            return None
    absent = [
        name for table, names in FURTHER.items() for name in names if not survey.has(table, name)
    ]
    if absent:
        results.flag(survey.name, VARIABLES_ABSENT, NEED)
    results.note(
        f"{survey.name}: unmet need was derived by DHS's revised definition"
        + (f", but without {listed(absent)}, so it is not comparable." if absent else ".")
    )
    return "derived_need"


def need_shares(column: str) -> list[Share]:
    # As in the reports, a woman whose need is unknown stays in the denominator.
    need = f"coalesce({column}, 'unknown')"
    demand = f"any_use OR {need} LIKE 'unmet%'"
    return [
        Share("unmet_need", f"{need} LIKE 'unmet%'", known="true"),
        Share("unmet_need_spacing", f"{need} = 'unmet for spacing'", known="true"),
        Share("unmet_need_limiting", f"{need} = 'unmet for limiting'", known="true"),
        Share("total_demand", demand),
        Share("demand_satisfied", "any_use", demand),
        Share("demand_satisfied_modern", "modern_use", demand),
    ]


NEED = [share.indicator for share in need_shares("need")]
