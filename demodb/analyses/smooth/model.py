"""Chooses the scale and the predictors for one set of areas, and fits them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from demodb.analyses.smooth.areas import Areas
from demodb.analyses.smooth.benchmarks import Benchmark
from demodb.analyses.smooth.options import SmoothOptions
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import SHARE
from demodb.engine.area_figures import CASES, AreaFigures
from demodb.methods.area_effects import Autoregressive, Neighbours
from demodb.methods.smoothing import SCALES, Smoothed, effective_sizes, smooth
from demodb.survey.arrays import Array, Booleans

REGION = ("region", "state")
RATES = ("per 1,000", "births per woman")
# Beyond one for each coefficient.
FEWEST_AREAS = 4
MOST_SPATIAL = 4000


@dataclass(frozen=True)
class Model:
    """`unit` times a figure of `fit` is in the indicator's own unit."""

    fit: Smoothed
    scale: str
    unit: float
    terms: list[str]
    # Turns the coefficients of the standardised predictors into those of the terms.
    to_terms: Array
    flags: Mapping[str, Booleans]
    remarks: list[str]

    def adding_up(self, benchmarks: Iterable[Benchmark]) -> Self:
        fit, moved, unstated = self.fit, np.zeros(len(self.fit.shift), bool), []
        for parent, target, weights, stated in benchmarks:
            if _is_within(target / self.unit, self.scale):
                fit, moved = fit.adding_up_to(target / self.unit, weights), moved | (weights > 0)
                unstated += [parent] * (not stated)
        remark = (
            f"For {listed(unstated)}, no direct figure covers just these areas, so they add up to "
            "the weighted mean of their own direct figures."
        )
        flags = {**self.flags, "not_benchmarked": ~moved}
        return replace(self, fit=fit, flags=flags, remarks=self.remarks + [remark] * bool(unstated))


def fit_model(
    figures: AreaFigures,
    rows: pd.DataFrame,
    areas: Areas,
    predictors: Mapping[str, Mapping[str, float]],
    options: SmoothOptions,
) -> Model | str:
    """Or else why these rows cannot be smoothed."""
    scale = _scale(figures, options)
    unit = (figures.whole or 1) if scale == "logit" else 1
    if options.threshold is not None and not _is_within(options.threshold / unit, scale):
        limits = f"between 0 and {unit:g}" if scale == "logit" else "above 0"
        fix = " Shares are stored from 0 to 1, so write 0.15 for 15%." * (figures.whole == 1)
        raise DemodbError(f"threshold={options.threshold:g} must be {limits}.{fix}")
    value, se = rows["value"].to_numpy() / unit, rows["se"].to_numpy() / unit
    sampled, (columns, filled) = np.isfinite(value), _columns(rows, areas, predictors, options)
    usable = int((se > 0).sum())
    if usable < (fewest := len(columns) + FEWEST_AREAS):
        return (
            f"only {usable} areas have a figure with a standard error, and this model needs "
            f"{fewest}. Use more areas{', or fewer predictors' * (len(columns) > 1)}."
        )
    design, to_terms = _standardised(columns, sampled)
    steadied = options.scale != "identity" and bool(scale != "identity" or figures.source.run)
    sizes, borrowed = effective_sizes(value, se, rows[CASES].to_numpy(), SCALES[scale], steadied)
    neighbours = (
        _neighbours(areas, sampled) if options.neighbours or options.uses_boundaries else None
    )
    fit = smooth(value, sizes, design, SCALES[scale], neighbours, steadied)
    every, spatial = np.ones(len(rows), bool), isinstance(fit.model.effects, Autoregressive)
    flags = {
        "predicted": ~sampled,
        "se_borrowed": borrowed,
        "predictor_filled": filled,
        "no_neighbours": neighbours.counts == 0 if neighbours else ~every,
        "areas_alike": every & (fit.model.adjusted and not spatial),
        "unsettled": every & (not fit.converged),
    }
    guessed = (options.scale, scale, unit) == ("auto", "logit", 1) and figures.meaning.unit != SHARE
    remark = (
        "Every figure is from 0 to 1, so they were taken as shares. If not, set scale=identity."
    )
    remarks = [remark] * guessed
    if scale == "identity" and np.nanmin(value) >= 0 > fit.interval[0].min():
        remarks.append(
            "Some intervals reach below zero. If the figures cannot, set scale=log; or, for "
            "percentages, add (%) to their name in the table."
        )
    if fit.model.adjusted and spatial:
        remarks.append("The areas' own variance is unsure, so the adjusted likelihood was used.")
    return Model(fit, scale, unit, list(columns), to_terms, flags, remarks)


def _scale(figures: AreaFigures, options: SmoothOptions) -> str:
    values, name = figures.rows["value"], figures.source.name
    if options.scale == "auto":
        is_rate = figures.meaning.unit in RATES and values.min() >= 0
        return "logit" if figures.whole else "log" if is_rate else "identity"
    if (options.scale == "logit" and not figures.whole) or (
        options.scale == "log" and values.min() < 0
    ):
        raise DemodbError(
            f"scale={options.scale} does not suit {name}, which runs from {values.min():g} to "
            f"{values.max():g}. Leave it out; or, if they are percentages, add (%) to the "
            "name in the table."
        )
    return options.scale


def _is_within(value: float, scale: str) -> bool:
    return scale == "identity" or (value > 0 and (scale == "log" or value < 1))


def _columns(
    rows: pd.DataFrame,
    areas: Areas,
    predictors: Mapping[str, Mapping[str, float]],
    options: SmoothOptions,
) -> tuple[dict[str, Array], Booleans]:
    """By term; and which areas lacked a predictor."""
    columns, filled = {"intercept": np.ones(len(rows))}, np.zeros(len(rows), bool)
    for name in options.predictors:
        if name.lower() in REGION:
            regions = rows["region"][rows["value"].notna()].unique()
            unsampled = ~rows["region"].isin(regions).to_numpy()
            for region in regions[1:]:
                inside = (rows["region"] == region).to_numpy()
                columns[f"region={region}"] = inside + unsampled / len(regions)
            filled |= unsampled
            continue
        columns[name], absent = areas.predictor(predictors[name])
        if absent[rows["value"].notna()].mean() > 0.5:
            raise DemodbError(
                f"predictors: {name} has figures for only {(~absent).sum()} of these {len(rows)} "
                "areas. Check its names of places, or leave it out."
            )
        filled |= absent
    return columns, filled


def _standardised(columns: Mapping[str, Array], sampled: Booleans) -> tuple[Array, Array]:
    """A population in the millions would otherwise swamp a share, in the arithmetic."""
    given = np.column_stack(list(columns.values()))
    mean, spread = given[sampled].mean(axis=0), given[sampled].std(axis=0)
    to_terms = np.diag(1 / np.where(spread > 1e-12 * np.abs(mean), spread, 1))
    to_terms[0, 1:] = -mean[1:] * to_terms.diagonal()[1:]
    design = given @ to_terms
    adds = np.abs(np.linalg.qr(design[sampled]).R.diagonal()) > 1e-7 * np.sqrt(sampled.sum())
    if not adds.all():
        raise DemodbError(
            f"predictors: {list(columns)[int(adds.argmin())]} is the same in every area, or "
            "follows from those before it. Leave it out."
        )
    return design, to_terms


def _neighbours(areas: Areas, sampled: Booleans) -> Neighbours:
    neighbours = Neighbours(len(sampled), areas.pairs)
    if len(sampled) > MOST_SPATIAL:
        raise DemodbError(
            f"There are {len(sampled):,} areas, and the spatial model takes {MOST_SPATIAL:,} at "
            "most. Smooth some regions at a time with --where, or use no neighbours."
        )
    if (joined := (neighbours.counts[sampled] > 0).sum()) < FEWEST_AREAS:
        raise DemodbError(
            f"Only {joined} of these {sampled.sum()} areas have a neighbour. Check the names in "
            "the boundaries or the table of neighbours."
        )
    return neighbours
