"""Means, shares, ratios and quantiles of any column or expression, with tests and differences."""

from demodb.analyses.mean.measures import add_categories, add_means, add_quantiles
from demodb.analyses.mean.options import MeanOptions
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.kinds import KINDS
from demodb.engine.quantities import read_number, read_outcome, read_quantity
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import columns_in, lacks_columns, sample_with
from demodb.store.surveys import Survey


def run(request: Request[MeanOptions], results: Results) -> None:
    options = request.options
    samples = [sample_with(request, survey, _columns(options)) for survey in request.surveys]
    for text in dict.fromkeys(options.of):
        with results.about(variable=text):
            for sample in samples:
                _add_measures(sample, text, options)
            for sample in samples if options.quantiles else ():
                of = read_number(sample.columns, text, "quantiles")
                add_quantiles(sample, of, sorted(set(options.quantiles)))


def _add_measures(sample: Sample, text: str, options: MeanOptions) -> None:
    columns = sample.columns
    if options.per:
        of, per = read_number(columns, text, "of"), read_number(columns, options.per, "per")
        add_means(sample, of, per, "ratio", options.totals)
    elif options.categories:
        add_categories(sample, read_quantity(columns, text, "of", category=True), options.totals)
    else:
        of, binary = read_outcome(columns, text, "of")
        if of.numeric:
            add_means(sample, of, None, "share" if binary else "mean", options.totals)
        else:
            add_categories(sample, of, options.totals)


def _columns(options: MeanOptions) -> set[str]:
    return columns_in(options.of, "of") | columns_in(filter(None, [options.per]), "per")


def _unsuited(survey: Survey, options: MeanOptions) -> str | None:
    return lacks_columns(survey, options.table, _columns(options))


ANALYSIS = Analysis(
    **glossary(__file__),
    options=MeanOptions,
    compares=["mean", "share", "ratio", "quantile"],
    run=run,
    unsuited=_unsuited,
    tables=[*KINDS, "dwellings"],
    views=["person_statuses"],
)
