"""Observed schedules and the curves fitted to them, as rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from demodb.engine.curves import add_estimates, measured, with_fit_flags
from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import GroupRows, Results
from demodb.methods.curve_fitting import Fit
from demodb.papers.cohort_fertility.fertility_curves import CURVES, SPECIAL_GOMPERTZ, Curve
from demodb.papers.cohort_fertility.options import CohortFertilityOptions
from demodb.papers.cohort_fertility.schedules import Schedules, fit_curves
from demodb.papers.cohort_fertility.special_gompertz import END_AGE, SpecialGompertz
from demodb.survey.arrays import Array, Batch, Booleans, Integers
from demodb.survey.estimate import Estimates
from demodb.survey.totals import GroupTotals, estimate_jointly

PER = 1000
TRUNCATED = "truncated-gompertz"
# Beyond this many schedules, rows by age would swamp the rest.
MOST_BY_AGE = 150
# With more parameters, far apart values fit almost as well, which no slope at the best fit shows.
MOST_IDENTIFIED = 4


def keeps_ages(results: Results, schedules: int) -> bool:
    if schedules > MOST_BY_AGE:
        results.note(
            f"With over {MOST_BY_AGE} schedules, rates by age are kept only for a survey's total. "
            "Narrow the run with --where to have them, and their charts."
        )
    return schedules <= MOST_BY_AGE


def add_curves(
    schedules: Schedules,
    surveys: Sequence[tuple[GroupRows, GroupTotals | None]],
    options: CohortFertilityOptions,
    is_total: bool,
    by_age: bool,
) -> None:
    """`schedules` are those of each survey in turn, since one large fit is quicker than several."""
    fits = fit_curves(schedules, options.curves_for(is_total))
    # Like the other curves, the truncation check is for totals unless `curves` is given.
    if surveys[0][1] and (is_total or len(fits) > 1):
        short = schedules.until(options.truncate_at)
        (fits[TRUNCATED],) = fit_curves(short, [SPECIAL_GOMPERTZ.name]).values()
    start = 0
    for rows, totals in surveys:
        own = np.arange(start, start := start + len(rows.n))
        parts = {
            name: Fit(f.model, f.data.take(own), f.parameters[own], f.loss[own], f.converged[own])
            for name, f in fits.items()
        }
        _Comparison(schedules.take(own), parts, rows, totals, options, by_age).add()


@dataclass(frozen=True)
class _Comparison:
    """One survey's schedules and their fits. A loaded table has no `totals`, and so no errors."""

    schedules: Schedules
    fits: Mapping[str, Fit]
    rows: GroupRows
    totals: GroupTotals | None
    options: CohortFertilityOptions
    by_age: bool

    def add(self) -> None:
        self._add_observed()
        schedules, ranked = self.schedules, []
        for curve in (CURVES[name] for name in self.fits if name != TRUNCATED):
            can_fit = schedules.can_fit(curve)
            rows = self._add_fit(self.rows, curve, [curve.name], can_fit)
            rates = schedules.model(curve).predict(self.fits[curve.name].parameters)
            scores = schedules.scores(rates, len(curve.bounds))
            add_estimates(rows, scores, {})
            ranked.append((rows, np.where(can_fit, scores.get("aic", scores["sse"]), np.nan)))
        for rows, score in ranked if len(ranked) > 1 else ():
            better = [other < score - 1e-9 * np.abs(score) for _, other in ranked]
            rows.showing(np.isfinite(score)).add("rank", 1.0 + np.sum(better, axis=0))
        if TRUNCATED in self.fits:
            age, curve = self.options.truncate_at, SPECIAL_GOMPERTZ
            older = self.rows.showing(schedules.last_age > age)
            self._add_fit(
                older, curve, [TRUNCATED, curve.name], schedules.until(age).can_fit(curve)
            )

    def _add_observed(self) -> None:
        def observed(schedules: Schedules) -> Batch:
            found = {"completed_fertility": schedules.total}
            if self.by_age:
                found["fertility_rate"] = PER * schedules.rates
                found["cumulative_fertility"] = schedules.cumulative
            return found

        rows, last_age = self.rows.where(model="observed"), self.schedules.last_age
        numbers: Mapping[str, Estimates | Array] = observed(self.schedules)
        if self.totals:
            numbers = estimate_jointly(
                [self.totals],
                lambda sums, group: observed(Schedules.of_cohorts(sums[0], last_age[group])),
            )
        self._put(rows, numbers, last_age)
        rows.add("last_age", last_age)

    def _add_fit(
        self, rows: GroupRows, curve: Curve, names: Sequence[str], can_fit: Booleans
    ) -> GroupRows:
        """`names` are those of a fit and of any that it checks. Returns the rows that it fills."""
        fits = [self.fits[name] for name in names]
        with np.errstate(all="ignore"):
            values = self._measures(curve, np.hstack([fit.parameters for fit in fits]))
        rows = rows.where(model=names[0])
        if curve is SPECIAL_GOMPERTZ:
            rows = rows.flagged("extrapolated", where=values["effective_period_end"] > END_AGE)
        rows.showing(~can_fit).flagged("no_fit").add("completed_fertility", None)
        rows, sound = rows.showing(can_fit), can_fit & (self.totals is not None)
        for fit in fits:
            rows, sound = with_fit_flags(rows, fit), sound & ~fit.failed
        self._put(rows.showing(~sound), values)

        def refitted(sums: Sequence[Batch], group: Integers) -> Batch:
            place = np.flatnonzero(sound)[group]
            whole = Schedules.of_cohorts(sums[0], self.schedules.last_age[place])
            seen = [
                whole.until(self.options.truncate_at) if n == TRUNCATED else whole for n in names
            ]
            each = [fit.refit(own.data(curve), place) for fit, own in zip(fits, seen, strict=True)]
            return {"parameters": np.hstack(each)}

        if self.totals and sound.any():
            parameters = estimate_jointly([self.totals.only(sound)], refitted)["parameters"]
            numbers = measured(parameters, lambda own, _: self._measures(curve, own["parameters"]))
            loose = len(curve.bounds) > MOST_IDENTIFIED
            self._put(rows.only(sound).flagged(APPROXIMATE_INTERVAL, where=loose), numbers)
        return rows

    def _measures(self, curve: Curve, parameters: Array) -> Batch:
        """After a truncated fit's parameters come those of the fit to all ages."""
        parameters, whole = np.hsplit(parameters, [len(curve.bounds)])
        found = {"completed_fertility": curve.total(*parameters.T)}
        if curve is SPECIAL_GOMPERTZ:
            found = SpecialGompertz(*parameters.T).measures(self.options.quantiles)
        if whole.size:
            found["truncation_shift"] = parameters[:, 0] - whole[:, 0]
        elif self.by_age:
            found["fertility_rate"] = PER * self.schedules.model(curve).predict(parameters)
        if self.by_age and curve is SPECIAL_GOMPERTZ:
            running = self.schedules.model(curve, cumulative=True)
            found["cumulative_fertility"] = running.predict(parameters)
        return found | curve.published(parameters)

    def _put(
        self,
        rows: GroupRows,
        numbers: Mapping[str, Estimates | Array],
        last_age: Array | None = None,
    ) -> None:
        edges, width = self.schedules.edges.astype(int).tolist(), self.schedules.width
        # Each cell's label, and the exact age at which it ends.
        ages = {
            "fertility_rate": [
                (f"{age}-{age + width - 1}" if width > 1 else age, age + width)
                for age in edges[:-1]
            ],
            "cumulative_fertility": [(age, age) for age in edges],
        }
        for name, number in numbers.items() if len(rows.shown) else ():
            if name in ages:
                each = number.each() if isinstance(number, Estimates) else number.T
                for (label, end), one in zip(ages[name], each, strict=True):
                    seen = rows if last_age is None else rows.showing(end <= last_age)
                    # A table does not tell the births before its first age.
                    if self.totals or end > edges[0]:
                        seen.where(age=label).add(name, one)
            elif name == "age_at_birth_quantile":
                rows.add_along(name, number, "quantile", self.options.quantiles)
            else:
                add_estimates(rows, {name: number}, {})
