"""Each area's change from one round to the next, on the borders that both rounds share."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd
from scipy import special

from demodb.analyses.change.sides import FREEDOM, Side
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.area_figures import (
    FLAG,
    PLACE,
    AreaFigures,
    add_figures,
    area_rows,
    errors_needed,
    read_figures,
    with_errors,
)
from demodb.engine.area_sources import (
    AreaOptions,
    Source,
    companion,
    drawn_on,
    find_sources,
    without_areas,
)
from demodb.engine.changes import series_of
from demodb.engine.common_borders import merges_note, years_in_india
from demodb.engine.definition import Analysis, Drawn
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.tabulated import INHERITED_FLAGS, refuse_if_empty
from demodb.places.common_borders import MERGED_FLAG, CommonArea, common_areas, redrawn
from demodb.places.comparing import CHANGED
from demodb.store.results import ALL, COMPARED
from demodb.store.tabulations import CELLS, PLACES
from demodb.survey.arrays import Array, ratio

MOST_TIMES = 20
ROUNDS = ("earlier", "later")


def run(request: Request[AreaOptions], results: Results) -> None:
    connection = request.connection
    for series in _series(request):
        results.by = series[0].by
        chosen = [read_figures(connection, source) for source in series]
        # A filter may choose among a table's years.
        chosen = [own for own in chosen if len(own.rows) or not own.source.period]
        for before, after in pairwise(chosen):
            further = list(dict.fromkeys([*before.dimensions, *after.dimensions]))
            sides = (
                _side(request, before.source, further, True),
                _side(request, after.source, further, False),
            )
            _compare(results, *sides, [before, after])
    if not results.added and request.where:
        results.note(f"No area of two rounds meets --where {request.where}.")
    refuse_if_empty(results)


def _series(request: Request[AreaOptions]) -> list[list[Source]]:
    """The rounds of each country, or the years of each table, in order."""
    sources = find_sources(request, as_rounds=True)
    series: dict[object, list[Source]] = {}
    for source in sources:
        if source.survey.year:
            key = source.survey.name if source.period else series_of(source.survey)
            series.setdefault(key, []).append(source)
    if not (found := [own for own in series.values() if len(own) > 1]):
        raise DemodbError(
            f"No two of {listed(source.survey.name for source in sources)} are dated rounds of one "
            "country. Load each table under a name with its year, as in --survey Rounds-2019. "
            "Records are dated by `interview_month` in their recipe."
        )
    return found


def _side(
    request: Request[AreaOptions], source: Source, further: Sequence[str], is_earlier: bool
) -> Side:
    """With all of its areas, since one that the filter chooses may lie across others."""
    connection, note = request.connection, request.results.note
    every = replace(
        source, where=None, by=source.by if source.run else [*dict.fromkeys([*source.by, *further])]
    )
    figures = with_errors(connection, read_figures(connection, every, is_earlier), request.options)
    for remark in figures.remarks:
        note(remark)
    if figures.places and figures.rows["se"].isna().all():
        note(f"No change can be tested: {errors_needed(figures)}")
    if not (weights := _weights(request, source)):
        return Side(connection, figures, None)
    years = years_in_india([weights.survey, source.survey])
    if years and redrawn(*years):
        note(
            f"Some areas were split after {weights.survey.name}. Check that its {weights.name} of "
            "each is that of the part which kept the name, and not of the whole."
        )
    return Side(connection, figures, read_figures(connection, weights).by_place("weights"))


def _weights(request: Request[AreaOptions], source: Source) -> Source | None:
    name = request.options.weights
    return companion(request.connection, name, source, "weights") if name else None


def _compare(results: Results, earlier: Side, later: Side, chosen: Sequence[AreaFigures]) -> None:
    """`chosen` are the figures of each round that meet the filter."""
    sources = [side.figures.source for side in (earlier, later)]
    surveys = [source.survey for source in sources]
    both = " + ".join(dict.fromkeys(survey.name for survey in surveys))
    _check_units(earlier.figures, later.figures)
    results.take_over({}, {**earlier.figures.flags, **later.figures.flags})
    asked = {tuple(labels.items()) for own in chosen if len(own.rows) for labels, _ in own.panels()}
    if not (shared := [own for own in later.panels if own in earlier.panels and own in asked]):
        results.note(f"{both}: the rounds have no group of it in common.")
        return
    every = common_areas(earlier.figures.places, later.figures.places, years_in_india(surveys))
    before, after = ({place.key for place in own.rows[PLACE]} for own in chosen)
    areas = [
        area
        for area in sorted(every, key=lambda area: area.label)
        if any(place.key in after for place in area.later)
        or any(p.key in before and p.region in area.label[0] for p in area.earlier)
    ]
    about = {COMPARED: sources[1].indicator}
    if sources[0].period and sources[1].period:
        about[sources[0].period[0]] = f"{sources[0].period[1]} to {sources[1].period[1]}"
    for labels in shared:
        found = [side.of(labels, areas, index) for index, side in enumerate((earlier, later))]
        _add(results, both, dict(labels) | about, areas, found)
    compared = found[0]["value"].notna() & found[1]["value"].notna()
    if merged := [area for area in compress(areas, compared) if area.is_merged]:
        results.note(merges_note(surveys[1], merged))
    if unweighed := sum(area.is_merged for area in compress(areas, _unmerged(found))):
        results.note(
            f"{both}: {unweighed} redrawn areas could be merged, given the size of each part. Load "
            "a table of those, and name its indicator, as in --set weights=population."
        )
    if lacking := [area for area in areas if area.redrawn and not area.whole]:
        names = (
            region if district == ALL else district
            for region, district in (a.label for a in lacking)
        )
        results.note(
            f"{both}: these redrawn areas are not compared, since a round has no figure for some "
            f"part of each, or its borders are not known ({len(lacking)}): {listed(names, 5)}."
        )


def _check_units(*figures: AreaFigures) -> None:
    """Where a unit is not stated, figures of quite another size show that it differs."""
    units = [own.meaning.unit for own in figures]
    low, high = sorted(own.rows["value"].abs().median() for own in figures)
    if units[0] != units[1] if all(units) else high > MOST_TIMES * low > 0:
        each = (
            f"{own.source.survey.name} has {own.source.name} up to {own.rows['value'].max():g} "
            f"({own.meaning.unit or 'with no unit'})"
            for own in figures
        )
        raise DemodbError(f"{', and '.join(each)}. Give both tables one unit, and load them again.")


def _unmerged(found: Sequence[pd.DataFrame]) -> "pd.Series[bool]":
    return found[0][FLAG].str.contains(CHANGED) | found[1][FLAG].str.contains(CHANGED)


def _add(
    results: Results,
    survey: str,
    about: dict[str, str],
    areas: Sequence[CommonArea],
    found: Sequence[pd.DataFrame],
) -> None:
    labels = pd.DataFrame([area.label for area in areas], columns=list(PLACES))
    borders = pd.Series([_flag(area) for area in areas])
    borders = borders.mask(_unmerged(found), CHANGED)
    for name, side in zip(ROUNDS, found, strict=True):
        own = side.assign(**labels, **{FLAG: borders + "; " + side[FLAG]})
        rows = area_rows(results, survey, own).where(**about)
        add_figures(rows, name, side, side[FREEDOM].to_numpy())
    value, se, freedom, n = (
        np.array([side[name] for side in found]) for name in ("value", "se", FREEDOM, "n")
    )
    fewest = np.fmin.reduce([*n, *(side["rests_on"] for side in found)])
    flags = borders + "; " + found[0][FLAG] + "; " + found[1][FLAG]
    pair = labels.assign(n=n.sum(axis=0), rests_on=fewest, **{FLAG: flags})
    rows = area_rows(results, survey, pair).where(**about)
    gap, error = value[1] - value[0], np.hypot(*se)
    # Satterthwaite's, with a limit for errors that are taken as known.
    freedom = np.fmin(ratio(error**4, (se**4 / freedom).sum(axis=0)), 1e9)
    rows.add("difference", gap, se=error, freedom=freedom)
    p = 2 * special.stdtr(freedom, -np.abs(ratio(gap, error)))
    # So few cases give too unsteady an error to judge by.
    p[flags.str.contains("too_few")] = np.nan
    tested = rows.showing(np.isfinite(p))
    tested.add("p_value", p)
    tested.add("q_value", _adjusted(p))


def _flag(area: CommonArea) -> str:
    if area.whole:
        return MERGED_FLAG * area.is_merged
    return CHANGED if area.redrawn else "one_round_only"


def _adjusted(p: Array) -> Array:
    from scipy.stats import false_discovery_control

    q, tested = p.copy(), np.isfinite(p)
    q[tested] = false_discovery_control(p[tested]) if tested.any() else []
    return q


def _draws_on(request: Request[AreaOptions]) -> Drawn:
    sources = [source for series in _series(request) for source in series]
    return drawn_on(sources, [*filter(None, (_weights(request, own) for own in sources))])


ANALYSIS = Analysis(
    **glossary(__file__, INHERITED_FLAGS),
    options=AreaOptions,
    run=run,
    unsuited=without_areas,
    tables=[CELLS],
    views=["labelled_cells", "preferred_tabulations"],
    default_surveys="all",
    draws_on=_draws_on,
)
