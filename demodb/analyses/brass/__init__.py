"""Child mortality from children ever born and surviving, by Brass's method (Manual X, 1983)."""

from collections.abc import Iterator

import numpy as np

from demodb.common.glossary import glossary
from demodb.engine import birth_summaries, tabulated
from demodb.engine.birth_summaries import SUMS, WITHHELD_UNDER_CHILDREN, HistoryOptions
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import GroupRows, Results
from demodb.methods.brass import Family, brass, usable_parities
from demodb.methods.fertility import AGE_GROUPS
from demodb.store.surveys import Survey
from demodb.survey.arrays import Batch
from demodb.survey.estimate import Estimates
from demodb.survey.totals import GroupTotals

MORTALITY = ("u5mr", "qx", "share_dead")


def run(request: Request[HistoryOptions], results: Results) -> None:
    options = request.options
    options.check_date(request.surveys)
    for survey in request.surveys:
        date = options.date_of(survey)
        results.record(survey.name, family=options.life_table, date=date)
        for sex, rows, counts, totals in _read(request, survey):
            _add(sex, rows, counts, totals, options.life_table, date)
        if date is None and results.added:
            results.note(f"{survey.name} has no date. For reference dates, add --set date=YEAR.")
    tabulated.refuse_if_empty(results)


def _read(
    request: Request[HistoryOptions], survey: Survey
) -> Iterator[tuple[str, GroupRows, Batch, GroupTotals | None]]:
    """For each sex of child: its groups' rows and counts, and from records their totals."""
    if request.options.reads_records(birth_summaries.records_lack(survey)):
        sample = birth_summaries.sample_of(request, survey)
        for sex, own in birth_summaries.groups_by_sex(sample, "sex" in request.by).items():
            yield sex, own.rows, own.totals.whole(), own.totals.select(*SUMS[:3])
        return
    every = list(birth_summaries.from_tabulations(request, survey))
    if groups := tabulated.grouped_as_asked(request, survey, every):
        rows, sexes = GroupRows.stacked([g.rows for g in groups]), np.array([g.sex for g in groups])
        counts = {name: np.array([getattr(group, name) for group in groups]) for name in SUMS}
        for sex in np.unique(sexes).tolist():
            yield sex, rows.only(sexes == sex), {n: counts[n][sexes == sex] for n in SUMS}, None


def _add(
    sex: str,
    rows: GroupRows,
    counts: Batch,
    totals: GroupTotals | None,
    family: Family,
    date: float | None,
) -> None:
    def statistic(sums: Batch) -> Batch:
        fit = brass(sums["women"], sums["born"], sums["dead"], family, sex)
        dated = {} if date is None else {"reference_date": date - fit.years_before}
        return {
            "u5mr": 1000 * fit.q5,
            "qx": 1000 * fit.qx,
            "years_before": fit.years_before,
            **dated,
            "mean_parity": fit.parity,
            "share_dead": fit.share_dead,
            "multiplier": fit.multiplier,
        }

    women, born, dead, children = (counts[name] for name in SUMS)
    bad = birth_summaries.contradictory(women, born, dead)
    usable = {**counts, "dead": np.where(bad, np.nan, dead)}
    fit = brass(women, born, usable["dead"], family, sex)
    numbers = totals.estimate(statistic) if totals else statistic(usable)
    odd = np.isfinite(fit.multiplier[:, 0]) & ~usable_parities(fit.parity)
    for index, age in enumerate(AGE_GROUPS):
        n = children[:, index]
        own = rows.showing(~np.isnan(n)).where(age=age, model=family).sized(n)
        own, no_deaths = own.judged_by(n, WITHHELD_UNDER_CHILDREN), (n > 0) & (dead[:, index] == 0)
        mortality = (
            own.flagged("inconsistent", where=bad[:, index])
            .flagged("no_deaths", where=no_deaths)
            .flagged("unusual_parities", where=odd)
            .flagged("young_mothers", where=index == 0)
            .flagged("beyond_model", where=fit.beyond_model[:, index])
        )
        for name, values in numbers.items():
            number = values[index] if isinstance(values, Estimates) else values[:, index]
            if name in MORTALITY and isinstance(number, Estimates) and no_deaths.any():
                number = number.without_error(no_deaths)
            (mortality if name in MORTALITY else own).add(name, number)


def _unsuited(survey: Survey, options: HistoryOptions) -> str | None:
    return options.unsuited(
        survey, birth_summaries.records_lack(survey), birth_summaries.tables_lack(survey)
    )


ANALYSIS = Analysis(
    **glossary(__file__, tabulated.INHERITED_FLAGS),
    options=HistoryOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", tabulated.TABLE],
    views=[birth_summaries.VIEW, tabulated.VIEW],
    dimensions=["age", "model"],
    default_surveys="all",
)
