"""Child mortality from summary birth histories: Brass's method in Trussell's variant.

The coefficients are those of tables 47 and 48 of the United Nations' Manual X (1983), and the
life tables Coale and Demeny's.
"""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from scipy import special

from demodb.survey.arrays import Array, Booleans, ratio

Family = Literal["north", "south", "east", "west"]

# The age x of the q(x) that each five-year group of mothers, 15-19 to 45-49, gives.
CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
# The range of P(15-19)/P(20-24) and P(20-24)/P(25-29) in any cohort's life.
PARITY_RATIO_LIMIT = 1.0


@dataclass(frozen=True)
class BrassEstimates:
    """Each array's last axis runs over the seven groups of mothers."""

    parity: Array
    share_dead: Array
    multiplier: Array
    qx: Array
    years_before: Array
    q5: Array
    beyond_model: Booleans


def brass(women: Array, born: Array, dead: Array, family: Family, sex: str) -> BrassEstimates:
    """From all women and their children of one `sex` (male, female or both), for many groups."""
    return from_shares(ratio(born, women), ratio(dead, born), family, sex)


def from_shares(parity: Array, share_dead: Array, family: Family, sex: str) -> BrassEstimates:
    a, b, c, e, f, g = _read("trussell-coefficients", tuple("abcefg"), family=family).T
    first, second = np.split(parity_ratios(parity), 2, axis=-1)
    multiplier = a + b * first + c * second
    qx = np.where(multiplier > 0, multiplier * share_dead, np.nan)
    qx = np.where(qx <= 1, qx, np.nan)
    levels = _read("coale-demeny-qx", tuple(f"q{x}" for x in CHILD_AGES), family=family, sex=sex)
    # From the lightest mortality to the heaviest.
    levels = levels[::-1]
    standard = levels[:, CHILD_AGES.index(5)]
    q5 = [_matching(qx[..., m], levels[:, m], standard) for m in range(len(CHILD_AGES))]
    beyond = ((qx < levels[0]) | (qx > levels[-1])) & (np.array(CHILD_AGES) != 5)
    years_before = e + f * first + g * second
    return BrassEstimates(
        parity, share_dead, multiplier, qx, years_before, np.stack(q5, axis=-1), beyond
    )


def parity_ratios(parity: Array) -> Array:
    """P(15-19)/P(20-24) and P(20-24)/P(25-29), on the last axis."""
    return ratio(parity[..., :2], parity[..., 1:3])


def usable_parities(parity: Array) -> Booleans:
    """Whether mean parity is known and rises from 15-19 to 25-29, as the coefficients assume."""
    return np.asarray((parity_ratios(parity).round(9) < PARITY_RATIO_LIMIT).all(axis=-1))


def _matching(q: Array, known: Array, wanted: Array) -> Array:
    """Linear between the model's levels, and a shift of logits beyond the first and last."""
    within = np.clip(q, known[0], known[-1])
    shift = special.logit(q) - special.logit(within)
    return np.asarray(special.expit(special.logit(np.interp(within, known, wanted)) + shift))


@cache
def _read(name: str, columns: Sequence[str], **chosen: str) -> Array:
    with Path(__file__).with_name(f"{name}.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if chosen.items() <= row.items()]
    return np.array([[float(row[column]) for column in columns] for row in rows])
