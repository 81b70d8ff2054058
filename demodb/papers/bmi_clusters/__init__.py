"""Tiwari and Mishra: which areas have a like distribution of women's body mass index."""

from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.tabulated import INHERITED_FLAGS, TABLE, VIEW, refuse_if_empty
from demodb.papers.bmi_clusters.areas import Areas
from demodb.papers.bmi_clusters.from_records import RecordAreas, table_with_bmi
from demodb.papers.bmi_clusters.from_table import TableAreas, summary_columns
from demodb.papers.bmi_clusters.neighbours import add_autocorrelation
from demodb.papers.bmi_clusters.options import MOMENTS, BmiOptions
from demodb.papers.bmi_clusters.partition import add_partition
from demodb.store.surveys import Survey


def run(request: Request[BmiOptions], results: Results) -> None:
    request.refuse_by("cluster", "k", "feature")
    options = request.options
    for survey in request.surveys:
        areas = _read_areas(request, survey)
        if not areas.rows:
            continue
        usable = np.isfinite(areas.features()).all(axis=1) & (areas.sizes >= options.fewest_women)
        areas.describe(areas.whole, np.arange(len(usable)))
        for index, rows in enumerate(areas.rows):
            own = rows.flagged("not_clustered", where=not usable[index])
            areas.describe(own, np.array([index]))
        add_partition(areas, np.flatnonzero(usable), options)
        if options.neighbours:
            add_autocorrelation(areas, np.flatnonzero(usable), options, options.neighbours)
    if not any(options.reads_records(s.lacks(table_with_bmi(s), "bmi")) for s in request.surveys):
        refuse_if_empty(results)


def _read_areas(request: Request[BmiOptions], survey: Survey) -> Areas:
    table = table_with_bmi(survey)
    if not request.options.reads_records(survey.lacks(table, "bmi")):
        return TableAreas(request, survey)
    by = request.by or [name for name in ("region", "district") if survey.has(table, name)]
    if not by:
        raise DemodbError(f"{survey.name} has no region or district. Name its areas with --by.")
    if not request.by and "district" not in by:
        request.results.note(f"{survey.name} has no districts, so its regions are the areas.")
    return RecordAreas(replace(request, by=by), survey)


def _unsuited(survey: Survey, options: BmiOptions) -> str | None:
    records_lack = survey.lacks(table_with_bmi(survey), "bmi")
    if options.recent_births == "drop":
        records_lack = records_lack or survey.lacks("births", "birth_month")
    summaries = summary_columns(survey).keys() >= set(MOMENTS)
    return options.unsuited(survey, records_lack, "" if summaries else listed([*MOMENTS, "n"]))


ANALYSIS = Analysis(
    **glossary(__file__, INHERITED_FLAGS),
    options=BmiOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "respondents", "births", TABLE],
    views=["dated_births", VIEW],
)
