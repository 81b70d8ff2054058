"""Disparity between two populations' use of contraception: Chaurasia and Kumar (2021)."""

from collections.abc import Sequence

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine import tabulated
from demodb.engine.changes import TIMES, Seen, changes, series_of
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.papers.urban_rural_disparity import records, tabulations
from demodb.papers.urban_rural_disparity.gaps import Gaps
from demodb.papers.urban_rural_disparity.method import method_mix
from demodb.papers.urban_rural_disparity.options import DisparityOptions, key_of
from demodb.papers.urban_rural_disparity.use import Use
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array


def run(request: Request[DisparityOptions], results: Results) -> None:
    options = request.options
    seen: list[Seen[Use]] = []
    for survey in request.surveys:
        reads_records = options.reads_records(records.records_lack(survey))
        read = records.from_records if reads_records else tabulations.from_tabulations
        seen += read(request, survey)
        if reads_records and (options.first_share or options.design_effect):
            results.note(f"{survey.name} has records, so it needs no first_share or design_effect.")
    gaps = Gaps(options, _standard_mix(seen, options, results) if seen else None)
    for one in seen:
        gaps.add(one.data)
    for rows, earlier, later in changes(seen, results):
        gaps.add_change(rows, earlier, later)
    tabulated.refuse_if_empty(results)


def _standard_mix(
    seen: Sequence[Seen[Use]], options: DisparityOptions, results: Results
) -> Array | None:
    if options.mix == "own":
        return None
    methods = [key_of(method) for method in seen[0].data.methods]
    if any([*map(key_of, one.data.methods)] != methods for one in seen):
        raise DemodbError("A standard mix needs the same groups throughout: --set methods=...")
    if options.mix == "equal":
        weights = np.ones(len(methods))
    elif options.mix == "total":
        totals = [one for one in seen if set(one.rows.dimensions) <= set(TIMES)]
        weights = totals[-1].data.shares.value[2] if totals else np.array([np.nan])
        if np.isnan(weights).any() or len({series_of(one.survey) for one in seen}) > 1:
            raise DemodbError(
                "mix=total needs rounds of one country, the latest with its whole population's "
                "use. Choose them with --survey, or give the weights: mix=spacing:3,permanent:6,..."
            )
    else:
        given = options.standard_mix()
        if set(given) != set(methods):
            raise DemodbError(f"mix must give a weight to each of {listed(methods, 20)}.")
        weights = np.array([given[method] for method in methods])
    mix = method_mix(weights)
    results.record(seen[-1].survey.name, mix=dict(zip(methods, mix.tolist(), strict=True)))
    return mix


def _unsuited(survey: Survey, options: DisparityOptions) -> str | None:
    lack = records.records_lack(survey)
    if options.between == "residence":
        lack = lack or survey.lacks("women", "residence")
    return options.unsuited(survey, lack, tabulations.tables_lack(survey, options))


ANALYSIS = Analysis(
    **glossary(__file__, tabulated.INHERITED_FLAGS),
    options=DisparityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", tabulated.TABLE],
    views=[records.VIEW, tabulated.VIEW],
    dimensions=["method"],
    default_surveys="all",
)
