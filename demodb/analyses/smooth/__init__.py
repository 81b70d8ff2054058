"""Small-area estimates: each area's direct figure, drawn towards what the other areas suggest."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from demodb.analyses.smooth.areas import Areas
from demodb.analyses.smooth.benchmarks import Benchmarks
from demodb.analyses.smooth.model import REGION, Model, fit_model
from demodb.analyses.smooth.options import SmoothOptions
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.area_figures import (
    FLAG,
    AreaFigures,
    add_figures,
    area_rows,
    errors_needed,
    read_figures,
    with_errors,
)
from demodb.engine.area_sources import Source, companion, drawn_on, find_sources, without_areas
from demodb.engine.definition import Analysis, Drawn
from demodb.engine.request import Request
from demodb.engine.results import GroupRows, Results
from demodb.engine.tabulated import INHERITED_FLAGS, refuse_if_empty
from demodb.methods.area_effects import Autoregressive
from demodb.places.atlas import Atlas
from demodb.store.results import COMPARED, OBSERVED, SMOOTHED
from demodb.store.tabulations import CELLS
from demodb.survey.estimate import Estimate

# They say how little a direct figure rests on, which its smoothed one's error tells.
OF_DIRECT_FIGURES = ("too_few", "small_sample", "no_data", "no_standard_error", "not_collected")


def run(request: Request[SmoothOptions], results: Results) -> None:
    connection, options = request.connection, request.options
    for source in find_sources(request):
        figures = with_errors(connection, read_figures(connection, source), options)
        results.by = source.by
        for remark in figures.remarks:
            results.note(remark)
        if figures.rows.empty:
            results.note(f"No area of {source.survey.name} meets --where {source.where}.")
        elif not (figures.rows["se"] > 0).any():
            results.note(errors_needed(figures))
        else:
            results.take_over({source.indicator: figures.meaning}, figures.flags)
            _smooth(request, figures)
    refuse_if_empty(results)


def _smooth(request: Request[SmoothOptions], figures: AreaFigures) -> None:
    connection, options, results = request.connection, request.options, request.results
    source, areas = figures.source, Areas(connection, figures, request.where)
    read = {
        name: read_figures(connection, own) for name, own in _companions(request, source).items()
    }
    values = {name: own.by_place(name) for name, own in read.items()}
    for name in (name for name in options.predictors if name in read):
        areas.include(read[name].places)
    areas.include(areas.in_the_same_files())
    remarks = [f"The direct figures are those of run {source.run}."] * bool(source.run)
    if options.neighbours:
        remarks += areas.join_by_file(options.neighbours)
    elif options.uses_boundaries:
        remarks += areas.join_by_boundaries(Atlas(connection, options.boundaries))
    sizes = values[options.weights] if options.weights else None
    benchmarks = Benchmarks(connection, figures, areas, sizes) if options.benchmark else None
    for labels, own in figures.panels():
        rows = areas.of_panel(own)
        about = ", ".join([source.survey.name, *labels.values()])
        if isinstance(model := fit_model(figures, rows, areas, values, options), str):
            results.note(f"{about}: {model}")
            continue
        if benchmarks:
            model = model.adding_up(benchmarks.of(labels, rows))
        _add_areas(results, figures, labels, rows, model, options)
        _add_parameters(results, source, labels, model)
        results.record(source.survey.name, scale=model.scale)
        for remark in (*remarks, *model.remarks):
            results.note(f"{source.survey.name}: {remark}")


def _add_areas(
    results: Results,
    figures: AreaFigures,
    labels: Mapping[str, str],
    rows: pd.DataFrame,
    model: Model,
    options: SmoothOptions,
) -> None:
    name, fit, unit = figures.source.indicator, model.fit, model.unit
    direct = area_rows(results, figures.source.survey.name, rows).where(**labels)
    add_figures(direct.where(model=OBSERVED), name, rows, np.full(len(rows), np.inf))
    smoothed = _with_flags(direct, rows, model).where(model=SMOOTHED)
    low, high = fit.interval
    smoothed.add(name, unit * fit.value, interval=(unit * low, unit * high), se=unit * fit.se)
    about = smoothed.where(**{COMPARED: name})
    if options.threshold is not None:
        chances = fit.chance_above(options.threshold / unit)
        about.where(threshold=f"{options.threshold:g}").add("chance_above", chances)
    if options.ranks:
        ranks, interval = fit.ranks(options.draws, np.random.default_rng(options.seed))
        about.add("rank", ranks, interval=interval)


def _with_flags(direct: GroupRows, rows: pd.DataFrame, model: Model) -> GroupRows:
    """What holds for every direct figure holds for an area without one, too."""
    each = [
        [f for f in text.split("; ") if f and f not in OF_DIRECT_FIGURES] for text in rows[FLAG]
    ]
    sampled = [own for own, value in zip(each, rows["value"], strict=True) if pd.notna(value)]
    common = [flag for flag in sampled[0] if all(flag in own for own in sampled)]
    smoothed = direct.with_flags(["; ".join([*own, *common]) for own in each])
    for flag, where in model.flags.items():
        smoothed = smoothed.flagged(flag, where=where)
    return smoothed


def _add_parameters(
    results: Results, source: Source, labels: Mapping[str, str], model: Model
) -> None:
    fitted = model.fit.model
    rows = results.rows(source.survey.name, {**labels, COMPARED: source.indicator})
    rows = rows.where(scale=model.scale)
    rows.add("area_variance", fitted.effects.variance)
    if isinstance(fitted.effects, Autoregressive):
        rows.add("spatial_correlation", fitted.effects.correlation)
    deviations = np.linalg.cholesky(fitted.coefficient_covariance).T @ model.to_terms.T
    coefficients = Estimate(model.to_terms @ fitted.coefficients, deviations, np.inf)
    rows.add_along("coefficient", coefficients, "term", model.terms)


def _companions(request: Request[SmoothOptions], source: Source) -> dict[str, Source]:
    options = request.options
    named = {name: "predictors" for name in options.predictors if name.lower() not in REGION}
    named |= {options.weights: "weights"} if options.weights else {}
    found = {n: companion(request.connection, n, source, option) for n, option in named.items()}
    own = source.survey.name, source.name.lower()
    if same := [n for n, other in found.items() if (other.survey.name, other.name.lower()) == own]:
        raise DemodbError(f"{listed(same)} cannot predict itself. Take it out of predictors.")
    return found


def _draws_on(request: Request[SmoothOptions]) -> Drawn:
    sources, options = find_sources(request), request.options
    companions = [own for source in sources for own in _companions(request, source).values()]
    sets = Atlas(request.connection, options.boundaries).sets if options.uses_boundaries else []
    return drawn_on(sources, companions, sets)


ANALYSIS = Analysis(
    **glossary(__file__, INHERITED_FLAGS),
    options=SmoothOptions,
    run=run,
    unsuited=without_areas,
    tables=[CELLS, "boundaries"],
    views=["labelled_cells", "preferred_tabulations"],
    dimensions=["model"],
    default_surveys="all",
    draws_on=_draws_on,
)
