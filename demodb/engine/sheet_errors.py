"""Standard errors for published shares that have none, from the numbers who were interviewed."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from demodb.common.glossary import read_toml
from demodb.engine.flags import WITHHELD_UNDER
from demodb.places.gazetteer import districts
from demodb.store.results import ALL
from demodb.survey.arrays import Array, Booleans

T = TypeVar("T")

# By kind of case, the indicator that counts the interviews behind it.
INTERVIEWED = {
    "households": "households_interviewed",
    "women": "women_interviewed",
    "children": "women_interviewed",
    "men": "men_interviewed",
}
UNDER_15 = "population_under_15"
# All that is read beside a figure.
NEEDED = {*INTERVIEWED.values(), UNDER_15}
# Where the number of clusters is not known.
USUAL_DEFF = 2
# Gives another indicator of the same areas, or NaN.
Beside = Callable[[str], Array]


@cache
def _rules() -> dict[str, Any]:
    return read_toml(Path(__file__).with_name("sheet_errors.toml"))


def usual_cases(indicator: str) -> tuple[str, float] | None:
    """Its kind of case in NFHS, and how many there are for each interview."""
    found = ((kind, _listed(kind, indicator)) for kind in INTERVIEWED)
    return next(((kind, cases) for kind, cases in found if cases), None)


def assumed_design(
    indicator: str,
    rows: pd.DataFrame,
    bracketed: Booleans,
    beside: Beside,
    of_nfhs: bool,
    cases: float | None = None,
    deff: float | None = None,
) -> tuple[Array, Array]:
    """The cases and design effects of one indicator's shares, which have `value`, `se` and `n`.

    `cases` are those for each woman interviewed. Only NFHS has a usual number of them.
    """
    share, se, sizes = (rows[name].to_numpy(float) for name in ("value", "se", "n"))
    usual = usual_cases(indicator) if of_nfhs else None
    if rule := ("women", cases) if cases else usual:
        sizes = np.where(np.isnan(sizes), cases_behind(*rule, beside, bracketed), sizes)
    sizes = np.where(sizes > 0, sizes, np.nan)
    simple = share * (1 - share) / sizes
    stated = (se > 0) & (simple > 0)
    if deff or stated.any():
        return sizes, np.full(len(rows), deff or np.mean(se[stated] ** 2 / simple[stated]))
    if of_nfhs:
        return sizes, _design_effects(indicator, sizes, beside)
    return sizes, np.full(len(rows), float(USUAL_DEFF))


def with_totals(interviews: Mapping[tuple[str, T], float]) -> dict[tuple[str, T], float]:
    """By place and group. A state, or India, that has no count gets the sum of its districts'.

    It takes more than half as many as it had in 2011. Any that are missing make its errors larger.
    """
    lasting = (key for key, district in districts().items() if not district.formed)
    known = Counter(whole for key in lasting for whole in (key.partition("/")[0], ALL))
    parts: dict[tuple[str, T], list[float]] = {}
    for (key, group), count in interviews.items():
        for whole in (key.partition("/")[0], ALL) if key in districts() and count > 0 else ():
            parts.setdefault((whole, group), []).append(count)
    sums = {cell: sum(own) for cell, own in parts.items() if 2 * len(own) > known[cell[0]]}
    return sums | dict(interviews)


def cases_behind(kind: str, each: float, beside: Beside, bracketed: Booleans) -> Array:
    """A sheet's brackets say whether a figure rests on 25 to 49 cases, or on more."""
    cases = each * beside(INTERVIEWED[kind])
    if kind == "children":
        cases *= np.nan_to_num(beside(UNDER_15) / _rules()["under_15"], nan=1)
    few = np.clip(cases, WITHHELD_UNDER, 2 * WITHHELD_UNDER - 1)
    return np.where(bracketed, few, np.maximum(cases, WITHHELD_UNDER * (1 + bracketed.any())))


def _design_effects(indicator: str, cases: Array, beside: Beside) -> Array:
    """Kish's, for NFHS's clusters."""
    clusters = beside(INTERVIEWED["households"]) / _rules()["households_in_a_cluster"]
    correlation = _listed("correlations", indicator) or _rules()["correlation"]
    effects = 1 + np.maximum(cases / clusters - 1, 0) * correlation
    return np.where(np.isfinite(effects), effects * _rules()["weighting"], USUAL_DEFF)


def _listed(table: str, indicator: str) -> float | None:
    return next((float(n) for n, names in _rules()[table].items() if indicator in names), None)
