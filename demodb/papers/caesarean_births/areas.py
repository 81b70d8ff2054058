"""Each area's caesarean shares and traits, from tabulations or from records."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from demodb.engine import tabulated
from demodb.engine.cells import Cells, Domain
from demodb.engine.changes import Seen
from demodb.engine.flags import size_flags
from demodb.engine.request import Request
from demodb.engine.sample import Groups
from demodb.papers.caesarean_births.options import OUTCOMES, CaesareanOptions
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey
from demodb.survey.estimate import Estimate

VIEW = "recent_deliveries"
Asked = Request[CaesareanOptions]


@dataclass(frozen=True)
class Share:
    number: Estimate | float
    flags: tuple[str, ...] = ()
    n: float | None = None

    @property
    def value(self) -> float:
        return float(self.number.value if isinstance(self.number, Estimate) else self.number)

    @property
    def usable(self) -> float:
        """NaN where a report would withhold it, so that records and fact sheets are used alike."""
        return np.nan if "too_few" in self.flags else self.value


NO_SHARE = Share(np.nan)
Area = Seen[Mapping[str, Share]]


@dataclass(frozen=True)
class Definition:
    """Who counts, among whom, and the columns that it takes."""

    counted: str
    among: str
    table: str
    columns: tuple[str, ...]


def _in_facility(kind: str) -> Definition:
    among = f"delivery_place = '{kind}'"
    return Definition("caesarean", among, "births", ("caesarean", "delivery_place"))


DEFINITIONS = {
    "caesarean": Definition("caesarean", "true", "births", ("caesarean",)),
    "caesarean_private": _in_facility("private"),
    "caesarean_public": _in_facility("public"),
    "antenatal_4_visits": Definition(
        "antenatal_visits BETWEEN 4 AND 90", "birth_index = 1", "births", ("antenatal_visits",)
    ),
    "schooling_10_years": Definition(
        "education_years >= 10", "true", "women", ("education_years",)
    ),
    "female_sterilization": Definition(
        "method = 'female sterilization'", "in_union", "women", ("method", "in_union")
    ),
    "iud": Definition("method = 'iud'", "in_union", "women", ("method", "in_union")),
    "overweight": Definition(
        "bmi >= 25",
        "bmi IS NOT NULL AND pregnant IS NOT TRUE AND woman_id NOT IN "
        "(SELECT woman_id FROM dated_births WHERE survey = {survey} AND completed_months < 2)",
        "women",
        ("bmi",),
    ),
}
ALL_WOMEN = ("schooling_10_years", "overweight")


def records_lack(survey: Survey) -> str | None:
    return survey.lacks("births", "caesarean", "birth_month")


def from_tabulations(request: Asked, survey: Survey) -> list[Area]:
    names = [*OUTCOMES.values(), *request.options.predictors]
    groups = tabulated.read_tabulated(request, survey, names)
    groups = [g for g in groups if any((name,) in g.figures for name in OUTCOMES.values())]
    groups = tabulated.grouped_as_asked(request, survey, groups, always={"region", "residence"})
    rows = request.results.rows(survey.name)
    return [
        Seen(survey, rows.where(**g.dimensions), g.place, g.borders, _published(g)) for g in groups
    ]


def _published(group: tabulated.TabulatedGroup) -> dict[str, Share]:
    shares = {}
    for (name,), figure in group.figures.items():
        number: Estimate | float = figure.value
        if figure.se is not None:
            number = Estimate(np.array(figure.value), np.array([figure.se]), np.inf)
        shares[name] = Share(number, figure.flags, figure.n)
    return shares


def from_records(request: Asked, survey: Survey) -> list[Area]:
    """The total, each region, and the groups of --by; each in all and by residence."""
    options = request.options
    wanted = [*OUTCOMES.values(), *options.predictors]
    known = {
        n: d for n, d in DEFINITIONS.items() if n in wanted and survey.has(d.table, *d.columns)
    }
    published = _published_predictors(request, survey, [n for n in wanted[3:] if n not in known])
    request.results.record(survey.name, read_from="records")
    areas: dict[object, Area] = {}
    for groups in _groups(request, survey, known):
        shares = {name: _shares(groups, name, survey) for name in known}
        for group in range(len(groups)):
            rows = request.results.rows(survey.name, groups.rows[group].dimensions)
            key = frozenset(rows.dimensions.items())
            own = {name: each[group] for name, each in shares.items()}
            areas[key] = Seen.in_records(survey, rows, published.get(key, {}) | own)
    return list(areas.values())


def _groups(request: Asked, survey: Survey, known: Mapping[str, Definition]) -> Iterator[Groups]:
    """Each share has two cells: those who do not count, and those who do."""
    cells = []
    for name, own in known.items():
        among = own.among.format(survey=literal(survey.name))
        cell = f"if({among}, ({own.counted}) IS TRUE, NULL)::INTEGER"
        view, where = (VIEW, "true") if own.table == "births" else (None, "age BETWEEN 15 AND 49")
        cells.append(Cells({name: "weight", f"{name}_n": "1"}, view, cell, 2, where))
    domain = Domain(split={"residence": "unnest(['all', residence])"})
    breakdowns = [["region"] * survey.has("women", "region")]
    breakdowns += [["region", "district"]] * (request.options.over == "district")
    for by in dict.fromkeys(map(tuple, [*breakdowns, request.by or breakdowns[0]])):
        yield replace(request, by=by).sample(survey).groups(*cells, domain=domain)


def _shares(groups: Groups, name: str, survey: Survey) -> list[Share]:
    totals, weights = groups.totals, groups.totals.sums[name]
    sums = {"met": weights[:, 1:], "all": weights.sum(axis=1, keepdims=True)}
    cases = totals.sums[f"{name}_n"].sum(axis=1, keepdims=True)
    n, clusters = totals.units.added(np.hstack([cases, cases > 0])).T
    # Cases within one cluster would seem to have no error at all.
    share = replace(totals, sums=sums).ratio("met", "all")[0].without_error(clusters < 2)
    partial = ["ever_married_only"] * (survey.ever_married_sample and name in ALL_WOMEN)
    return [Share(share.of(i), (*size_flags(own), *partial), own) for i, own in enumerate(n)]


def _published_predictors(
    request: Asked, survey: Survey, names: list[str]
) -> dict[frozenset[tuple[str, str]], dict[str, Share]]:
    """What the records lack, from the same survey's fact sheets, which know of no --where."""
    names = [name for name in names if survey.has(tabulated.TABLE, name)]
    if not names or request.where or request.options.source == "records":
        return {}
    request.results.record(survey.name, predictors_from_tabulations=names)
    groups = tabulated.read_tabulated(request, survey, names)
    return {frozenset(group.dimensions.items()): _published(group) for group in groups}
