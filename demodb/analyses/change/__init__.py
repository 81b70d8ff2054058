"""Each area's change from one round to the next, on the borders that both rounds share."""

from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np
import pandas as pd
from scipy import special

from demodb.analyses.change.sides import FREEDOM, Side
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.area_figures import FLAG, area_rows, errors_needed, read_figures, with_errors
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
from demodb.places.common_borders import MERGED_FLAG, CommonArea, common_areas
from demodb.places.comparing import CHANGED
from demodb.store.results import COMPARED
from demodb.store.tabulations import CELLS, PLACES
from demodb.survey.arrays import Array, ratio

ROUNDS = ("earlier", "later")


def run(request: Request[AreaOptions], results: Results) -> None:
    connection, options = request.connection, request.options
    for pair in _pairs(request):
        results.by = pair[0].by
        sides = []
        for source, is_earlier in zip(pair, (True, False), strict=True):
            figures = with_errors(connection, read_figures(connection, source, is_earlier), options)
            if figures.rows["value"].notna().any() and figures.rows["se"].isna().all():
                results.note(f"No change can be tested: {errors_needed(figures)}")
            weights = _weights(request, source)
            sizes = read_figures(connection, weights).by_place("weights") if weights else None
            sides.append(Side(connection, figures, sizes))
        _compare(results, *sides)
    refuse_if_empty(results)


def _pairs(request: Request[AreaOptions]) -> list[tuple[Source, Source]]:
    """Each round with the next of its country."""
    sources = find_sources(request, fewest=2)
    series: dict[object, list[Source]] = {}
    for source in sources:
        if source.survey.year:
            series.setdefault(series_of(source.survey), []).append(source)
    if not (pairs := [pair for own in series.values() for pair in pairwise(own)]):
        raise DemodbError(
            f"No two of {listed(source.survey.name for source in sources)} are dated rounds of one "
            "country. Load each table under a name with its year, as in --survey Rounds-2019."
        )
    return pairs


def _weights(request: Request[AreaOptions], source: Source) -> Source | None:
    name = request.options.weights
    return companion(request.connection, name, source, "weights") if name else None


def _compare(results: Results, earlier: Side, later: Side) -> None:
    surveys = [side.figures.source.survey for side in (earlier, later)]
    both, meaning = " + ".join(survey.name for survey in surveys), later.figures.meaning
    if earlier.figures.meaning.unit not in (meaning.unit, "") and meaning.unit:
        raise DemodbError(
            f"{surveys[0].name} has it in {earlier.figures.meaning.unit}, and {surveys[1].name} in "
            f"{meaning.unit}. Load the tables with one unit."
        )
    results.take_over({}, {**earlier.figures.flags, **later.figures.flags})
    if not (shared := [labels for labels in later.panels if labels in earlier.panels]):
        results.note(f"{listed(s.name for s in surveys)} have no group of it in common.")
        return
    years = years_in_india(surveys)
    areas = sorted(
        common_areas(earlier.figures.places, later.figures.places, years), key=lambda a: a.label
    )
    for labels in shared:
        found = [side.of(labels, areas, index) for index, side in enumerate((earlier, later))]
        about = dict(labels) | {COMPARED: later.figures.source.indicator}
        _add(results, both, about, areas, found)
    compared = found[0]["value"].notna() & found[1]["value"].notna()
    if merged := [area for area in compress(areas, compared) if area.is_merged]:
        results.note(merges_note(surveys[1], merged))
    if unweighed := sum(area.is_merged for area in compress(areas, _unmerged(found))):
        results.note(
            f"{both}: {unweighed} redrawn areas could be merged, given the size of each part. Load "
            "a table of those, and name its indicator, as in --set weights=population."
        )
    if lacking := sum(area.redrawn and not area.whole for area in areas):
        results.note(
            f"{both}: {lacking} redrawn areas cannot be compared, since a round lacks some part of "
            "each, or its borders are not known."
        )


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
        numbers = {n: side[n].to_numpy() for n in ("value", "se", "ci_low", "ci_high", FREEDOM)}
        area_rows(results, survey, own).where(**about).add(
            name,
            numbers["value"],
            interval=(numbers["ci_low"], numbers["ci_high"]),
            se=numbers["se"],
            freedom=numbers[FREEDOM],
        )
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
    sources = [source for pair in _pairs(request) for source in pair]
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
