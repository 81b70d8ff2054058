"""Standard errors for published shares that have none, from the numbers who were interviewed."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from demodb.common.glossary import read_toml
from demodb.engine.flags import WITHHELD_UNDER
from demodb.survey.arrays import Array, Booleans

# By kind of case, the indicator that counts the interviews behind it.
INTERVIEWED = {
    "households": "households_interviewed",
    "women": "women_interviewed",
    "children": "women_interviewed",
    "men": "men_interviewed",
}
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


def cases_behind(kind: str, each: float, beside: Beside, bracketed: Booleans) -> Array:
    """A sheet's brackets say whether a figure rests on 25 to 49 cases, or on more."""
    cases = each * beside(INTERVIEWED[kind])
    if kind == "children":
        cases *= np.nan_to_num(beside("population_under_15") / _rules()["under_15"], nan=1)
    few = np.clip(cases, WITHHELD_UNDER, 2 * WITHHELD_UNDER - 1)
    return np.where(bracketed, few, np.maximum(cases, WITHHELD_UNDER * (1 + bracketed.any())))


def design_effects(indicator: str, cases: Array, beside: Beside) -> Array:
    """Kish's, for NFHS's clusters."""
    clusters = beside(INTERVIEWED["households"]) / _rules()["households_in_a_cluster"]
    correlation = _listed("correlations", indicator) or _rules()["correlation"]
    effects = 1 + np.maximum(cases / clusters - 1, 0) * correlation
    return np.where(np.isfinite(effects), effects * _rules()["weighting"], USUAL_DEFF)


def _listed(table: str, indicator: str) -> float | None:
    return next((float(n) for n, names in _rules()[table].items() if indicator in names), None)
