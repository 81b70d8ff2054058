"""Under-five mortality in each area and subgroup, from records, counts or a table of rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from demodb.common.errors import DemodbError
from demodb.engine import birth_summaries
from demodb.engine.birth_summaries import WITHHELD_UNDER_CHILDREN, Histories
from demodb.engine.changes import PLACES
from demodb.engine.flags import size_flags
from demodb.engine.request import Request
from demodb.engine.tabulated import read_tabulated
from demodb.methods.brass import from_shares, usable_parities
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.small_area_mortality.axes import Layout, choose_layout, with_remainders
from demodb.papers.small_area_mortality.method import off_the_bounds
from demodb.papers.small_area_mortality.options import SmallAreaOptions
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, ratio
from demodb.survey.bootstrap import cluster_multipliers
from demodb.survey.design import Design, Units

Asked = Request[SmallAreaOptions]


@dataclass(frozen=True)
class Cell:
    """`rates` are probabilities: the one observed, then those resampled."""

    dimensions: Mapping[str, str]
    rates: Array
    flags: tuple[str, ...]
    # The children behind the rate, and as many as a simple random sample would need.
    children: float = np.nan
    size: float = np.nan
    weight: float = np.nan
    years_before: float = np.nan
    # 0 where resampling says nothing of the cell's own error.
    freedom: float = np.inf

    @property
    def name(self) -> str:
        return ", ".join(self.dimensions.values())


def from_rates(
    request: Asked, survey: Survey, name: str, rng: np.random.Generator
) -> tuple[Layout, list[Cell]]:
    layout, groups = choose_layout(request, survey, read_tabulated(request, survey, [name]))
    scale = 1000 if any(group[name,].value >= 1 for group in groups) else 1
    request.results.record(survey.name, rate=name, rate_per=scale)
    cells = []
    for group in groups:
        figure = group[name,]
        rate = figure.value / scale
        if rate < 0 or rate >= 1 or (scale > 1 and 0 < figure.value < 1):
            raise DemodbError(
                f"{survey.name}: {name} is {figure.value:g} for "
                f"{', '.join(group.dimensions.values())}. Give every rate per 1,000, or every "
                "rate from 0 to 1."
            )
        children = figure.n or np.nan
        size = rate * (1 - rate) / (figure.se / scale) ** 2 if figure.se and rate else children
        rates = _resampled(np.array(rate), np.array(size), request.options.versions, rng)
        flags = (*figure.flags, *size_flags(children, WITHHELD_UNDER_CHILDREN))
        cells.append(Cell(group.dimensions, rates, flags, children, size))
    return layout, cells


def from_counts(
    request: Asked, survey: Survey, rng: np.random.Generator
) -> tuple[Layout, list[Cell]]:
    groups = with_remainders(list(birth_summaries.from_tabulations(request, survey)))
    layout, groups = choose_layout(request, survey, groups)
    pooled, cells = _pooled_parities(groups), []
    for group in groups:
        shares = np.where(group.inconsistent, np.nan, ratio(group.dead, group.born))
        shares = _resampled(shares, group.born, request.options.versions, rng)
        parity = ratio(group.born, group.women)
        cells.append(_cell(group, parity[None], shares, pooled[group.sex], request.options))
    return layout, cells


def from_records(
    request: Asked, survey: Survey, rng: np.random.Generator
) -> tuple[Layout, list[Cell]]:
    options = request.options
    by = list(request.by) or ["residence", "sex"]
    if "region" not in by:
        by = [*(name for name in PLACES if survey.has("women", name)), *by]
    request = replace(request, by=by)
    sample = birth_summaries.sample_of(request, survey)
    every = birth_summaries.from_records(sample, "sex" in by)
    layout, groups = choose_layout(request, survey, every)
    assert isinstance(sample.design, Design)
    # Shrinkage needs the design effect, with or without intervals.
    draws = options.draws if options.shrink else options.versions - 1
    multipliers = cluster_multipliers(sample.design, draws, rng)
    pooled, cells = _pooled_parities(groups), []
    for group in groups:
        clusters = np.asarray(group.clusters)
        women, born, dead = (multipliers[clusters].T @ sums for sums in group.by_cluster)
        cell = _cell(group, ratio(born, women), ratio(dead, born), pooled[group.sex], options)
        bearing = clusters[group.by_cluster[1][:, _chosen(options)].any(axis=1)]
        freedom = Units.of_one_group(sample.design, bearing).degrees_of_freedom[0]
        cells.append(replace(cell, freedom=freedom if len(bearing) > 1 and cell.rates[0] else 0))
    effect = _design_effect(cells)
    if draws:
        request.results.record(survey.name, variance="bootstrap", design_effect=effect)
    return layout, [
        replace(cell, size=cell.size / effect, rates=cell.rates[: options.versions])
        for cell in cells
    ]


def _chosen(options: SmallAreaOptions) -> list[int]:
    return [AGE_GROUPS.index(age) for age in options.mothers]


def _cell(
    group: Histories, parity: Array, shares: Array, pooled: Array, options: SmallAreaOptions
) -> Cell:
    # Sums differ in their last digit from run to run, and a share of 1 must stay 1.
    usable, shares = usable_parities(parity), shares.round(12)
    fit = from_shares(
        np.where(usable[:, None], parity, pooled), shares, options.life_table, group.sex
    )
    ages = [age for age in _chosen(options) if group.born[age] > 0]
    born, children = group.born[ages], float(group.children[ages].sum())
    # In a small cell where most died, the multiplier can take q(x) past 1.
    q5 = np.where(fit.multiplier * shares > 1, 1, fit.q5)
    flags = [*group.rows.flags, *size_flags(children, WITHHELD_UNDER_CHILDREN)]
    flags += ["pooled_parities"] * bool(ages and not usable[0])
    flags += ["inconsistent"] * bool(group.inconsistent[ages].any())
    return Cell(
        group.dimensions,
        rates=ratio(q5[:, ages] @ born, born.sum()).round(12),
        flags=tuple(flags),
        children=children,
        size=children,
        weight=float(born.sum()),
        years_before=float(ratio(fit.years_before[0, ages] @ born, born.sum())),
    )


def _pooled_parities(groups: Sequence[Histories]) -> dict[str, Array]:
    def pooled(sex: str) -> Array:
        born, women = np.array([(g.born, g.women) for g in groups if g.sex == sex]).swapaxes(0, 1)
        known = np.isfinite(born + women)
        return ratio(born.sum(axis=0, where=known), women.sum(axis=0, where=known))

    return {sex: pooled(sex) for sex in {group.sex for group in groups}}


def _resampled(shares: Array, sizes: Array, versions: int, rng: np.random.Generator) -> Array:
    """The shares, then binomial draws of them, which are NaN where the size is unknown."""
    known = np.isfinite(shares) & (sizes > 0)
    counts = np.where(known, np.ceil(sizes.round(6)), 1)
    chances = off_the_bounds(np.where(known, shares, 0.5), counts)
    drawn = rng.binomial(counts.astype(np.int64), chances, (versions - 1, *shares.shape)) / counts
    return np.concatenate([shares[None], np.where(known, drawn, np.nan)])


def _design_effect(cells: Sequence[Cell]) -> float:
    """One for all cells, since a small cell's own is mostly noise."""
    usable = [c for c in cells if c.freedom and np.isfinite(c.rates).sum() > 2]
    resampled = sum(c.size**2 * np.nanvar(c.rates[1:]) for c in usable)
    binomial = sum(c.size * c.rates[0] * (1 - c.rates[0]) for c in usable)
    return max(float(resampled / binomial), 1.0) if binomial else 1.0
