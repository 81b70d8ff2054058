"""Caesarean births across states, and the traits that go with them: Yadav and Nangia (2021)."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from demodb.common.errors import unknown
from demodb.common.glossary import glossary
from demodb.common.months import year_of
from demodb.engine import tabulated
from demodb.engine.changes import PLACES, TIMES, changes, series_of
from demodb.engine.columns import MISSING, label_order
from demodb.engine.definition import Analysis
from demodb.engine.results import Results, Rows
from demodb.papers.caesarean_births import areas
from demodb.papers.caesarean_births.areas import NO_SHARE, Area, Asked, Share
from demodb.papers.caesarean_births.bands import BAND_NAMES, band_position
from demodb.papers.caesarean_births.models import FEWEST_AREAS, MODELS, add_model
from demodb.papers.caesarean_births.options import OUTCOMES, PREDICTORS, CaesareanOptions
from demodb.places.states import is_union_territory
from demodb.store.results import ALL
from demodb.store.surveys import Survey
from demodb.survey.estimate import Estimate, independent_difference


def run(request: Asked, results: Results) -> None:
    options = request.options
    _check_predictors(request)
    rounds: dict[tuple[str, tuple[tuple[str, str], ...]], list[Area]] = {}
    for survey in request.surveys:
        reads_records = options.reads_records(areas.records_lack(survey))
        read = areas.from_records if reads_records else areas.from_tabulations
        for area in read(request, survey):
            times = tuple(item for item in area.rows.dimensions.items() if item[0] in TIMES)
            rounds.setdefault((survey.name, times), []).append(area)
    names = [survey.name for survey in request.surveys]
    order = sorted(rounds, key=lambda k: (names.index(k[0]), [label_order(t) for _, t in k[1]]))
    latest = {series_of(rounds[key][0].survey): key for key in order}.values()
    for key in order:
        regressed = options.regress == "all" or (options.regress == "latest" and key in latest)
        _add_round(request, results.rows(key[0], dict(key[1])), rounds[key], regressed)
    for rows, earlier, later in changes([area for key in order for area in rounds[key]], results):
        _add_change(rows, earlier, later)
    tabulated.refuse_if_empty(results)


def _add_round(request: Asked, rows: Rows, found: Sequence[Area], regressed: bool) -> None:
    options = request.options
    for area in found:
        for facility, name in OUTCOMES.items():
            if share := area.data.get(name):
                own = _with(area.rows, share)
                own.add(name, share.number)
                if np.isfinite(share.usable):
                    position = band_position(share.value, *options.band)
                    own.where(facility=facility).add("band_position", position)

    over, units = _units(request, found)
    rows = rows.where(across=over)
    for residence, some in units.items():
        for facility, name in OUTCOMES.items():
            values = [
                a.data[name].value for a in some if np.isfinite(a.data.get(name, NO_SHARE).usable)
            ]
            counts = Counter(band_position(value, *options.band) for value in values)
            own = rows.where(residence=residence, facility=facility)
            for position, band in BAND_NAMES.items() if values else ():
                own.where(band=band).add("area_count", counts[position])
    if not regressed:
        return
    fitted = {
        model: add_model(rows.where(model=model), units.get(residence, []), name, options)
        for model, (name, residence) in MODELS.items()
    }
    if unfitted := [model for model in MODELS if not fitted[model]]:
        which = f" ({', '.join(unfitted)})" * any(fitted.values())
        request.results.note(
            f"{rows.survey} has no regressions{which}: "
            f"each needs {FEWEST_AREAS} or more {over}s with its outcome and predictors."
        )
    if any(fitted.values()):
        request.results.note(
            "The regressions describe areas, not women, and p-values after a stepwise choice are "
            "too small."
        )
        for area in (area for some in units.values() for area in some):
            for term in options.predictors:
                if share := area.data.get(term):
                    _with(area.rows, share).where(term=term).add("predictor", share.number)


def _units(request: Asked, found: Sequence[Area]) -> tuple[str, dict[str, list[Area]]]:
    """The kind of area that is regressed over, and those areas by residence."""
    by_kind: dict[str, dict[str, list[Area]]] = {"region": {}, "district": {}}
    for area in found:
        dimensions, first = area.rows.dimensions, area.survey.first_interview
        places = [name for name in PLACES if name in dimensions]
        if not places or not set(dimensions) <= {*PLACES, *TIMES, "residence"}:
            continue
        if any("inner_region" in share.flags for share in area.data.values()):
            continue
        region = dimensions.get("region", ALL)
        territory = is_union_territory(region, first and year_of(first))
        if dimensions[places[-1]] != MISSING and (request.options.territories or not territory):
            by_kind[places[-1]].setdefault(dimensions.get("residence", ALL), []).append(area)
    regions = len(by_kind["region"].get(ALL, ()))
    districts = "district" in request.by or (regions < FEWEST_AREAS and by_kind["district"])
    over = request.options.over or ("district" if districts else "region")
    return over, by_kind[over]


def _add_change(rows: Rows, earlier: Mapping[str, Share], later: Mapping[str, Share]) -> None:
    for facility, name in OUTCOMES.items():
        old, new = earlier.get(name, NO_SHARE), later.get(name, NO_SHARE)
        if np.isnan(old.value + new.value):
            continue
        own = rows.where(facility=facility).flagged(*old.flags, *new.flags)
        if isinstance(old.number, Estimate) and isinstance(new.number, Estimate):
            own.add("caesarean_change", independent_difference(new.number, old.number))
        else:
            own.add("caesarean_change", new.value - old.value)


def _with(rows: Rows, share: Share) -> Rows:
    return (rows if share.n is None else rows.sized(share.n)).flagged(*share.flags)


def _check_predictors(request: Asked) -> None:
    known = {n for survey in request.surveys for n in survey.variables.get(tabulated.TABLE, ())}
    for name in request.options.predictors:
        if name not in {*known, *PREDICTORS}:
            raise unknown("tabulated predictor", name, {*known, *PREDICTORS})


def _unsuited(survey: Survey, options: CaesareanOptions) -> str | None:
    tabulated_ = any(survey.has(tabulated.TABLE, name) for name in OUTCOMES.values())
    return options.unsuited(survey, areas.records_lack(survey), "" if tabulated_ else "caesarean")


ANALYSIS = Analysis(
    **glossary(__file__, tabulated.INHERITED_FLAGS),
    options=CaesareanOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", tabulated.TABLE],
    views=[areas.VIEW, "dated_births", tabulated.VIEW],
    dimensions=["residence", "facility", "model", "term"],
    default_surveys="all",
)
