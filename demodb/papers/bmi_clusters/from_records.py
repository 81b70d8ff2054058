"""Areas' distributions of BMI from women's records."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from demodb.engine.cells import Cells, Domain
from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.request import Request
from demodb.engine.results import GroupRows, Results, Rows
from demodb.engine.shares import add_share
from demodb.methods.moments import POWERS, binned_quantiles, moments
from demodb.papers.bmi_clusters.areas import NAMES, ORIGIN, Areas
from demodb.papers.bmi_clusters.options import MOMENTS, BmiOptions
from demodb.store.doubts import VARIABLES_ABSENT
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, Batch, Integers, ratio
from demodb.survey.design import Design
from demodb.survey.totals import GroupTotals

TABLES = ("women", "respondents")
VALID = (12, 60)
SHARES = {"low_bmi": "bmi < 18.5", "overweight": "bmi >= 25"}
QUANTILES = {"q1": 0.25, "median": 0.5, "q3": 0.75}
# Their errors rest on the sixth and eighth moments, and a sample that misses the tail misses both.
OF_THE_TAIL = ("skewness", "kurtosis")
STEP = 0.25
# Files give BMI to two decimals, so a bin starts half of the last digit early.
EDGES = np.arange(VALID[0], VALID[1] + 2 * STEP, STEP) - 0.005
SUMS = {f"power{p}": f"weight * (bmi - {ORIGIN}) ** {p}" for p in range(POWERS)} | {
    name: f"if({condition}, weight, 0)" for name, condition in SHARES.items()
}


def table_with_bmi(survey: Survey) -> str:
    """The women, unless it is a survey of respondents with a variable named bmi."""
    return next((table for table in TABLES if survey.has(table, "bmi")), "women")


class RecordAreas(Areas):
    """The areas are the groups of the request's --by."""

    def __init__(self, request: Request[BmiOptions], survey: Survey) -> None:
        self._features = request.options.features
        table = table_with_bmi(survey)
        sample = request.sample(survey, table, not request.options.as_published)
        domain = Domain(_population(survey, request.options, request.results))
        cells = [Cells(SUMS)]
        if QUANTILES.keys() & set(self._features):
            bin_ = f"floor((bmi - {EDGES[0]}) / {STEP})"
            cells.append(Cells({"bins": "weight"}, cell=bin_, size=len(EDGES) - 1))
        groups = sample.groups(*cells, domain=domain)
        groups = groups.only(~groups.is_total)
        self.rows = [groups.rows[area] for area in range(len(groups))]
        self.whole = request.results.rows(survey.name)
        self._totals = groups.totals
        chosen = sample.chosen(list(sample.by), domain, sample.factor([]))
        query = f"SELECT _labels, min(bmi), max(bmi) FROM ({chosen}) GROUP BY ALL"
        ranges = {tuple(row[0]): row[1:] for row in request.connection.execute(query).fetchall()}
        self._ranges = np.array([ranges[tuple(rows.dimensions.values())] for rows in self.rows])

    def features(self) -> Array:
        return self._chosen_features(self._totals.whole())

    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        units = self._totals.units
        assert isinstance(units.design, Design)
        for _ in range(count):
            scale = _bootstrap_factors(units.design, rng)[units.clusters]
            by_area = sparse.csr_array((scale, np.arange(len(scale)), units.edges))
            sums = {name: np.asarray(by_area @ own) for name, own in self._totals.sums.items()}
            # An area of one sampling unit would only repeat itself.
            yield np.where(units.sizes[:, None] > 1, self._chosen_features(sums), np.nan)

    def describe(self, rows: Rows, members: Integers) -> None:
        n, totals = int(self.sizes[members].sum()), self._pooled(members)
        rows = rows.sized(n).judged_by(n)
        own = GroupRows.stacked([rows])
        smooth = totals.select(*SUMS).estimate(lambda sums: _statistics(sums, n))
        for moment in MOMENTS:
            rough = own.flagged(APPROXIMATE_INTERVAL, where=moment in OF_THE_TAIL)
            rough.add(NAMES[moment], smooth[moment])
        for name in SHARES:
            add_share(own, name, smooth[name], own.n, totals.total("power0")[:, 0])
        rows.resting_on(1).add("lowest_bmi", self._ranges[members, 0].min())
        rows.resting_on(1).add("highest_bmi", self._ranges[members, 1].max())
        for name, values in _statistics(totals.whole(), n).items():
            if name in QUANTILES:
                rows.add(NAMES[name], values[0])

    def _chosen_features(self, sums: Batch) -> Array:
        statistics = _statistics(sums, self.sizes.astype(float))
        return np.column_stack([statistics[name] for name in self._features])

    def _pooled(self, members: Integers) -> GroupTotals:
        """A sampling unit that lies in several areas is still one unit."""
        chosen = self._totals.only(np.isin(np.arange(len(self.rows)), members))
        return chosen.merged(np.zeros(len(members), np.intp))


def _statistics(sums: Batch, n: Array | float) -> dict[str, Array]:
    powers = np.hstack([sums[f"power{p}"] for p in range(POWERS)])
    found = dict(vars(moments(powers, n, ORIGIN)))
    found |= {name: ratio(sums[name][:, 0], powers[:, 0]) for name in SHARES}
    if "bins" in sums:
        found |= {name: binned_quantiles(sums["bins"], EDGES, p) for name, p in QUANTILES.items()}
    return found


def _bootstrap_factors(design: Design, rng: np.random.Generator) -> Array:
    """Rao and Wu's: from a stratum of m units draw m - 1. A lone unit stays as it is."""
    order, sizes = np.argsort(design.stratum_of_cluster, kind="stable"), design.stratum_sizes
    draws = np.maximum(sizes - 1, 1)
    strata = np.repeat(np.arange(len(sizes)), draws)
    drawn = order[(np.cumsum(sizes) - sizes)[strata] + rng.integers(sizes[strata])]
    return np.bincount(drawn, (sizes / draws)[strata], len(order)).astype(float)


def _population(survey: Survey, options: BmiOptions, results: Results) -> str:
    conditions = [f"bmi BETWEEN {VALID[0]} AND {VALID[1]}", "weight > 0"]
    wanted = {"pregnant": "NOT pregnant"} | (
        {"in_union": "in_union"} if options.women == "in-union" else {}
    )
    for column, condition in wanted.items():
        if survey.has(table_with_bmi(survey), column):
            conditions.append(condition)
        else:
            results.note(f"{survey.name} has no {column}, so no woman is left out on that account.")
            results.flag(survey.name, VARIABLES_ABSENT)
    if options.recent_births == "drop":
        conditions.append(f"""woman_id NOT IN (SELECT woman_id FROM dated_births
            WHERE survey = {literal(survey.name)} AND completed_months < 2)""")
    return " AND ".join(conditions)
