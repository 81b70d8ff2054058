"""Use by population and method from fact sheets, or from a table with a `method` dimension."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError
from demodb.engine import tabulated
from demodb.engine.changes import Seen
from demodb.engine.request import Request
from demodb.engine.tabulated import TABLE, Figure, TabulatedGroup
from demodb.papers.urban_rural_disparity.method import multinomial_deviations
from demodb.papers.urban_rural_disparity.options import DisparityOptions, key_of
from demodb.papers.urban_rural_disparity.use import PAPERS_GROUPS, Use
from demodb.store.results import ALL
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array
from demodb.survey.estimate import Estimate

FACT_SHEET = ("any_use", "modern_use", "female_sterilization", "male_sterilization")
# From those four to spacing, permanent and traditional.
GROUPING = np.array([[0, 1, -1, -1], [0, 0, 1, 1], [1, -1, 0, 0]])
BY_METHOD = ("prevalence", "method_use")
SHARE, SIZE = "population_share", "women_interviewed"
# Three figures, each rounded to a tenth of a per cent, can be out by this much.
ROUNDING = 0.0016


def tables_lack(survey: Survey, options: DisparityOptions) -> str:
    if any(survey.has(TABLE, name) for name in BY_METHOD):
        return ""
    absent = [name for name in options.methods or FACT_SHEET if not survey.has(TABLE, name)]
    return f"{' or '.join(absent)}, or of prevalence by method" if absent else ""


def from_tabulations(request: Request[DisparityOptions], survey: Survey) -> Iterator[Seen[Use]]:
    options = request.options
    if options.standardise:
        raise DemodbError(f"standardise needs records, and {survey.name} is read from tabulations.")
    indicators = [*(options.methods or FACT_SHEET), *BY_METHOD, SHARE, SIZE]
    groups = tabulated.read_tabulated(request, survey, indicators, [options.between, "method"])
    labels = {key_of(key[1]): key[1] for group in groups for key in group.figures}
    populations = tuple(labels.get(key_of(name), name) for name in options.populations)
    if not {key_of(name) for name in populations} <= labels.keys():
        if groups:
            request.results.note(
                f"{survey.name} is left out: it has no use of methods tabulated for "
                f"{options.between} {' and '.join(populations)}."
            )
        return
    in_percent = any(
        figure.value > 1
        for group in groups
        for key, figure in group.figures.items()
        if key[0] in BY_METHOD
    )
    asked = replace(request, by=[name for name in request.by if name != options.between])
    for group in tabulated.grouped_as_asked(asked, survey, groups):
        if use := _use(request, survey, group, populations, 100 if in_percent else 1):
            yield Seen(survey, use.rows, group.place, group.borders, use)


def _use(
    request: Request[DisparityOptions],
    survey: Survey,
    group: TabulatedGroup,
    populations: tuple[str, ...],
    scale: float,
) -> Use | None:
    options, labels = request.options, (*populations, ALL)
    methods = options.methods or PAPERS_GROUPS
    figures = [[group[name, p, ALL] for name in options.methods or FACT_SHEET] for p in labels]
    shares = _values(figures) if options.methods else _values(figures) @ GROUPING.T
    if np.isnan(shares[:2]).all() and (by_method := _by_method(group, labels, options.methods)):
        methods, figures = by_method
        shares = _values(figures) / scale
    if np.isnan(_values(figures[:2])).all():
        return None
    rows = request.results.rows(survey.name, group.dimensions)
    rows = rows.flagged(*tabulated.flags_of(figure for row in figures for figure in row))
    if (shares < -ROUNDING).any() or (shares.sum(axis=1) > 1 + ROUNDING).any():
        rows, shares = rows.flagged("inconsistent"), shares * np.nan
    # Subtraction must not leave a speck where the figures are equal.
    shares = np.maximum(shares.round(12), 0)

    first = group[SHARE, populations[0], ALL].value
    first = (first / 100 if first > 1 else first) if first >= 0 else options.first_share or np.nan
    if np.isnan(shares[2]).any():
        shares[2] = first * shares[0] + (1 - first) * shares[1]
    sizes = np.full(2, np.nan)
    if options.design_effect:
        counts = np.array([figures[i][0].n or group[SIZE, labels[i], ALL].value for i in range(2)])
        sizes = np.where(counts > 0, counts / options.design_effect, np.nan)
        if np.isnan(sizes).any():
            rows = rows.flagged("no_standard_error")
        else:
            rows = rows.sized(counts.sum()).judged_by(counts.min())
    return Use(rows, populations, methods, _with_errors(shares, sizes), sizes)


def _by_method(
    group: TabulatedGroup, labels: Sequence[str], wanted: Sequence[str]
) -> tuple[tuple[str, ...], list[list[Figure]]] | None:
    keys = [key for key in group.figures if key[0] in BY_METHOD and key[2] != ALL]
    known = {key_of(key[2]): key[2] for key in keys}
    order = [*PAPERS_GROUPS, *sorted(known)]
    chosen = map(key_of, wanted) if wanted else sorted(known.keys() - {"none"}, key=order.index)
    methods = tuple(known.get(name, name) for name in chosen)
    if not keys:
        return None
    return methods, [[group[keys[0][0], label, method] for method in methods] for label in labels]


def _values(figures: Sequence[Sequence[Figure]]) -> Array:
    return np.array([[figure.value for figure in row] for row in figures])


def _with_errors(shares: Array, sizes: Array) -> Estimate:
    """As of two simple random samples. The whole population's mix is taken as known."""
    if np.isnan(sizes).any():
        return Estimate(shares, np.zeros((1, *shares.shape)), np.inf)
    deviations = np.zeros((2, shares.shape[1] + 1, *shares.shape))
    for index, size in enumerate(sizes):
        deviations[index, :, index] = multinomial_deviations(shares[index], size)
    return Estimate(shares, deviations.reshape(-1, *shares.shape), np.inf)
