"""Means, shares, ratios and quantiles of any column or expression, with tests and differences."""

from collections.abc import Iterator, Sequence

from demodb.analyses.mean.measures import Measure, add_categories, add_means, add_quantiles
from demodb.analyses.mean.options import MeanOptions
from demodb.analyses.mean.pooled import add_pooled
from demodb.common.errors import DemodbError
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.flags import NOT_COLLECTED
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW
from demodb.engine.quantities import read_number, read_outcome, read_quantity
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import columns_in, lacks_columns, sample_with
from demodb.store.surveys import Survey


def run(request: Request[MeanOptions], results: Results) -> None:
    options = request.options
    for text in dict.fromkeys(options.of):
        with results.about(variable=text):
            samples = list(_samples(request, text))
            each = [(sample, _measure(sample, text, options)) for sample in samples]
            if request.pools and len(each) > 1:
                add_pooled(each, options)
                continue
            for sample, measure in each:
                if measure.of.numeric:
                    add_means(sample, measure, options.totals)
                else:
                    add_categories(sample, measure.of, options.totals)
            for sample in samples if options.quantiles else ():
                of = read_number(sample.columns, text, "quantiles")
                add_quantiles(sample, of, options.quantiles)


def _samples(request: Request[MeanOptions], text: str) -> Iterator[Sample]:
    """One for each variable, which may have its own weight. A survey without it is told of."""
    options, results = request.options, request.results
    own = _columns([text], options)
    for survey in request.surveys:
        if cause := lacks_columns(survey, options.table, own | request.columns):
            if all(lacks_columns(s, options.table, own | request.columns) for s in request.surveys):
                raise DemodbError(f"mean cannot run on {survey.name}: {cause}.")
            results.note(f"{survey.name} gives no figure of {text}: {cause}.")
            results.rows(survey.name, {"variable": text}).flagged(NOT_COLLECTED).add("mean", None)
        else:
            together = _columns(options.of, options)
            names = own if lacks_columns(survey, options.table, together) else together
            yield sample_with(request, survey, names, outcome=own)


def _measure(sample: Sample, text: str, options: MeanOptions) -> Measure:
    columns = sample.columns
    if options.per:
        of, per = read_number(columns, text, "of"), read_number(columns, options.per, "per")
        return Measure(of, "ratio", per)
    if options.categories:
        return Measure(read_quantity(columns, text, "of", category=True), "share")
    if options.pool and options.quantiles:
        return Measure(read_number(columns, text, "quantiles"), "mean")
    of, binary = read_outcome(columns, text, "of")
    return Measure(of, "mean" if of.numeric and not binary else "share")


def _columns(of: Sequence[str], options: MeanOptions) -> set[str]:
    return columns_in(of, "of") | columns_in(filter(None, [options.per]), "per")


def _unsuited(survey: Survey, options: MeanOptions) -> str | None:
    return lacks_columns(survey, options.table, _columns(options.of, options))


ANALYSIS = Analysis(
    **glossary(__file__),
    options=MeanOptions,
    compares=["mean", "share", "ratio", "quantile"],
    run=run,
    unsuited=_unsuited,
    tables=EVERY_TABLE,
    views=EVERY_VIEW,
    expressions=lambda options: [*options.of, *filter(None, [options.per])],
    partly=True,
)
