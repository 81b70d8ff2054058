"""Pitkin and Myers's period measure of immigrants' advancement, as Edmonston (2021) works it.

A surface is an array of (versions, age groups, arrival cohorts), in five-year steps. Its cells are
those in which the cohort is no older than the age group; NaN marks any other, and an empty one.
"""

from dataclasses import dataclass
from functools import cache

import duckdb
import numpy as np

from demodb.store.views import shadow_rules
from demodb.survey.arrays import Array, Batch, Booleans, Integers, ratio

AGES, COHORTS = 15, 13
# The cells in the order in which they are packed into one axis.
CELL_AGE, CELL_COHORT = np.tril_indices(AGES)
RULE = "rule_decade_cells"
SUMMARIES = ("initial_attainment", "lifetime_advancement", "lifetime_attainment")
BANDS = {"all": slice(0, 13), "0-19": slice(0, 4), "20-49": slice(4, 10), "50+": slice(10, 13)}
# Per cent of Asian immigrants to Canada in 2006-2016, by age at arrival: the paper's Table 2.
PAPER_STANDARD = (7.1, 6.7, 7.2, 6.6, 8.1, 14.9, 13.9, 10.6, 7.9, 5.3, 3.2, 2.5, 2.9)

_STEPS = np.arange(AGES)[:, None] - np.arange(COHORTS)


@dataclass(frozen=True)
class Rules:
    """The defaults are those of the paper's Table B3."""

    floored: bool = True
    zero_under_five: bool = True
    opening_at_risk: bool = False
    compound_half: bool = False


@cache
def decade_cells() -> tuple[tuple[Integers, Integers], tuple[Integers, Integers], float]:
    """The ages and cohorts of cells, those of the same people ten years on, and the cap on shares.

    The rule reads no table, so that printed figures and benchmarks need no database for it.
    """
    with duckdb.connect() as connection:
        shadow_rules(connection, [RULE])
        rows = connection.execute(f"""
            SELECT earlier_age_index, earlier_age_index - earlier_duration_index,
                age_index, age_index - duration_index, highest_share
            FROM {RULE}() ORDER BY ALL""").fetchall()
    *indices, caps = map(np.array, zip(*rows, strict=True))
    return (indices[0], indices[1]), (indices[2], indices[3]), caps[0]


def group_label(index: int) -> str:
    return f"{5 * index}-{5 * index + 4}"


def unpacked(cells: Array) -> Array:
    surface = np.full((*cells.shape[:-1], AGES, AGES), np.nan)
    surface[..., CELL_AGE, CELL_COHORT] = cells
    return surface


def shares(totals: Batch, full: Integers | slice | int = 0) -> Array:
    """Packed shares from the weights of the `attained` and the `rest`.

    A cell that only a replicate empties keeps the share of its version `full`, the full sample.
    """
    attained, persons = totals["attained"], totals["attained"] + totals["rest"]
    share = np.clip(ratio(attained, np.maximum(persons, 0)), 0, 1)
    return np.where(np.isnan(share), share[full], share)


def decade_hazard(earlier: Array, later: Array, floored: bool) -> Array:
    """Of those who had not attained, the share who did."""
    hazard = (_capped(later) - _capped(earlier)) / (1 - _capped(earlier))
    return np.maximum(hazard, 0) if floored else hazard


def advancement(
    earlier: Array, later: Array, rules: Rules, whole_ages: tuple[Booleans, Booleans] | None = None
) -> dict[str, Array]:
    """The `hazard` by later age and cohort, and the other measures by cohort.

    An age group that is not among a census's `whole_ages` gives hazards, but nothing built on them.
    """
    surfaces = [_capped(surface[..., :COHORTS]) for surface in (earlier, later)]
    whole_ages = whole_ages or (np.ones(AGES, bool), np.ones(AGES, bool))
    if rules.zero_under_five:
        for surface, whole in zip(surfaces, whole_ages, strict=True):
            if whole[0]:
                surface[:, 0, 0] = 0
    first, second = (
        np.where(whole[:, None], surface, np.nan)
        for surface, whole in zip(surfaces, whole_ages, strict=True)
    )
    cohort = np.arange(COHORTS)
    initial = second[:, cohort, cohort]
    start = (first[:, cohort, cohort] + initial) / 2
    settled = second[:, cohort + 1, cohort]
    opening = (settled - start) / (1 - start if rules.opening_at_risk else 1)
    opened = _moved(initial, np.maximum(opening, 0), _loss(start, settled, rules))
    before, after = followed(first, second)
    gain, loss = decade_hazard(before, after, floored=True), _loss(before, after, rules)
    halves = [
        1 - np.sqrt(1 - rate[:, -1]) if rules.compound_half else rate[:, -1] / 2
        for rate in (gain, loss)
    ]

    def chain(share: Array, parity: int) -> Array:
        """The share's rise by 75, over those who arrived without the status."""
        own = (_STEPS >= 2) & (parity == _STEPS % 2)
        for age in range(2, AGES):
            share = np.where(own[age], _moved(share, gain[:, age], loss[:, age]), share)
        # A chain that stops at 65-69 takes half of the last decade.
        share = np.where(own[-1], share, _moved(share, *halves))
        return np.asarray((share - initial) / (1 - initial))

    chain_a, chain_b = chain(initial, 0), chain(opened, 1)
    mean = (chain_a + chain_b) / 2
    # The last cohort has no second chain.
    mean[:, -1], chain_b[:, -1], opening[:, -1] = chain_a[:, -1], np.nan, np.nan
    gained = (1 - initial) * mean
    return {
        "hazard": decade_hazard(*followed(*surfaces), rules.floored),
        "opening_step": np.maximum(opening, 0) if rules.floored else opening,
        "chain_a": chain_a,
        "chain_b": chain_b,
        "chain_mean": mean,
        "initial_attainment": initial,
        "lifetime_advancement": gained,
        "lifetime_attainment": initial + gained,
    }


def standardised(by_cohort: Array, standard: Array) -> Array:
    """The mean in each of BANDS. A cohort without weight may be unknown."""
    weighted = np.where(standard != 0, by_cohort * standard, 0)
    means = [ratio(weighted[..., b].sum(axis=-1), standard[b].sum()) for b in BANDS.values()]
    return np.stack(means, axis=-1)


def followed(earlier: Array, later: Array) -> tuple[Array, Array]:
    """For each cell of the later surface: the same people ten years before, and the cell."""
    then, now, _ = decade_cells()
    before, after = np.full((2, *later.shape[:-1], COHORTS), np.nan)
    before[(..., *now)], after[(..., *now)] = earlier[(..., *then)], later[(..., *now)]
    return before, after


def _capped(share: Array) -> Array:
    return np.minimum(share, decade_cells()[2])


def _loss(earlier: Array, later: Array, rules: Rules) -> Array:
    """Of those who had the status, the share who lost it.

    A fall is charged to them. As a negative hazard of the rest, it would be boundless near 1.
    """
    if rules.floored:
        return np.zeros_like(later)
    return np.asarray(np.maximum(earlier - later, 0) / np.maximum(earlier, 1 - decade_cells()[2]))


def _moved(share: Array, gain: Array, loss: Array) -> Array:
    return share + (1 - share) * gain - share * loss
