"""Nortman: births averted by sterilization and by reversible methods."""

import numpy as np

from demodb.methods.discontinuation import Continuation
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.births_averted import method as model
from demodb.papers.births_averted import paper
from demodb.papers.printed import Computed
from demodb.survey.arrays import Array

NATURAL = dict(zip(AGE_GROUPS, paper.NATURAL_FERTILITY, strict=True))
BASES = ("30-34", "35-39")
STERILIZATION = paper.CURVES[paper.STERILIZATION]


def by_method() -> Computed:
    return {**_use(), **_fertility(), **_totals(), **_claims()}


def against_itself() -> Computed:
    indices = {
        ("3", age, f"index_{base.replace('-', '_')}"): 100 * NATURAL[age] / NATURAL[base]
        for age in NATURAL
        for base in BASES
    }
    curves = paper.CURVES.values()
    return indices | {("2", f"a={a:.2f} r={r:.2f}", "mean_duration"): a / r for a, r in curves}


def _curve(a: float, r: float) -> Continuation:
    return Continuation(np.array([a]), np.array([r]))


def _potential(years: int) -> dict[str, Array]:
    natural, sterile = np.array([paper.NATURAL_FERTILITY]), np.array([paper.STERILE])
    by_age = model.potential_fertility(natural, sterile, years, model.rounding(natural, sterile))[0]
    return dict(zip(AGE_GROUPS, by_age, strict=True))


def _running_total(age: str, a: float, r: float) -> Array:
    averted = model.births_averted(_potential(5)[age][None, None], _curve(a, r))
    return np.asarray(averted[0, 0].cumsum())


def _second_year(a: float, r: float) -> float:
    return float(model.effective_use(_curve(a, r), 2)[0, 1])


def _use() -> Computed:
    computed = {}
    for a, r in paper.CURVES.values():
        row = f"a={a:.2f} r={r:.2f}"
        needed = float(model.relative_fertility(_curve(a, r), _curve(*STERILIZATION))[0])
        computed["2", row, "use_year_2"] = _second_year(a, r)
        computed["2", row, "relative_fertility"] = needed
        computed["2", row, "births_averted_index"] = needed * _second_year(a, r)
    return computed


def _fertility() -> Computed:
    return {
        ("appendix", age, f"year_{year}"): float(fertility)
        for age, by_year in _potential(6).items()
        for year, fertility in enumerate(by_year, 1)
    }


def _totals() -> Computed:
    computed = {}
    for base in BASES:
        matched = _running_total(base, *STERILIZATION)
        for year in range(2, 6):
            months = str(12 * year)
            computed["text", f"sterilization age={base}", months] = float(matched[year - 1])
            for age in ("20-24", "25-29"):
                for a, r in paper.CURVES.values():
                    index = 100 * _running_total(age, a, r)[year - 1] / matched[year - 1]
                    computed["4", f"base={base} age={age} a={a:.2f} r={r:.2f}", months] = index
    return computed


def _claims() -> Computed:
    """The text's comparisons in year 2 use natural fertility as it stands."""
    computed = {}
    for age in ("20-24", "25-29"):
        target = np.array(NATURAL["30-34"] * _second_year(*STERILIZATION))
        even = model.break_even(np.full(2, NATURAL[age], float), np.array(0.95), target)
        computed["text", f"break-even age={age} base=30-34 a=0.95", "r in year 2"] = float(even)
    target = _running_total("35-39", *STERILIZATION)[-1]
    even = model.break_even(_potential(5)["20-24"], np.array(0.9), target)
    computed["text", "break-even age=20-24 base=35-39 a=0.90", "r over 60 months"] = float(even)
    return computed
