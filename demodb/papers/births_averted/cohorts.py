"""What 1,000 acceptors of each method and age avert, as rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from demodb.engine.episodes import WITHHELD_UNDER_EPISODES
from demodb.engine.fertility_rates import WITHHELD_UNDER_YEARS
from demodb.engine.flags import APPROXIMATE_INTERVAL, WITHHELD_UNDER
from demodb.engine.planning import add, evaluate, exact, plain_values
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.births_averted import method as model
from demodb.papers.births_averted.contraceptives import Contraceptive, Contraceptives
from demodb.papers.births_averted.options import PAPER_YEARS
from demodb.papers.births_averted.schedule import SUMS, Schedule
from demodb.survey.arrays import Batch, Statistic, ratio
from demodb.survey.estimate import Estimates

INDEX_AGE = AGE_GROUPS.index("30-34")


@dataclass(frozen=True)
class Cohorts:
    """Those of the total, or of all the other groups. `used` has every method that is needed."""

    groups: Groups
    schedule: Schedule
    contraceptives: Contraceptives
    used: Sequence[Contraceptive]

    @property
    def is_total(self) -> bool:
        return bool(self.groups.is_total.all())

    @cached_property
    def years(self) -> int:
        return self.schedule.horizon(*self.schedule.ages, *self.schedule.bases)

    @cached_property
    def _inputs(self) -> dict[str, Estimates]:
        """What the model reads besides the schedule's sums: two numbers for each life table."""
        totals = self.groups.totals
        inputs = {m.name: m.fit(totals) for m in self.used if m.fitted}
        return inputs | {"rounding": exact(self.schedule.rounding(totals.whole()), totals.units)}

    def evaluate(self, statistic: Statistic, *methods: Contraceptive) -> dict[str, Estimates]:
        """A statistic of the schedule and of these methods' curves."""
        totals = self.groups.totals
        totals = totals.select(*(name for name in SUMS if name in totals.sums))
        names = ["rounding", *(method.name for method in methods if method.fitted)]
        return evaluate(statistic, totals, **{name: self._inputs[name] for name in names})

    def with_age_flags(self, rows: GroupRows, *ages: int) -> GroupRows:
        """For numbers that rest on the inputs of these age groups."""
        totals = self.groups.totals
        for age in ages if self.schedule.survey else ():
            rows = rows.judged_by(totals.total("wife_count")[:, age])
            if "year_count" in totals.sums:
                rows = rows.judged_by(totals.total("year_count")[:, age], WITHHELD_UNDER_YEARS)
            rows = rows.flagged("paper_input", where=self.schedule.borrows_sterility)
        return rows

    def with_method_flags(self, rows: GroupRows, method: Contraceptive) -> GroupRows:
        if method.fitted:
            return rows.judged_by(method.begun(self.groups.totals), WITHHELD_UNDER_EPISODES)
        return rows.flagged("paper_input", where=method.borrowed)

    def _at(self, rows: GroupRows, age: int, dimension: str = "age") -> GroupRows:
        return self.with_age_flags(rows.where(**{dimension: AGE_GROUPS[age]}), age)

    def _of_sterility(self, rows: GroupRows, age: int) -> GroupRows:
        """For numbers whose one sampled input is the share sterile, which is skewed if rare."""
        totals = self.groups.totals
        if "sterile_count" not in totals.sums or "year_count" in totals.sums:
            return rows
        count = totals.total("sterile_count")[:, age]
        return rows.flagged(APPROXIMATE_INTERVAL, where=(count > 0) & (count < WITHHELD_UNDER))

    def add_schedule(self) -> None:
        schedule, rows = self.schedule, self.groups.rows

        def inputs(sums: Batch) -> Batch:
            natural, wives = schedule.natural(sums), schedule.wives(sums)
            return {
                "natural_fertility": natural,
                "sterile": schedule.sterile(sums),
                "married_women_index": 100 * ratio(wives, wives[:, [INDEX_AGE]]),
                "index": 100 * ratio(natural[..., None], natural[:, None, schedule.bases]),
                "potential": schedule.potential(sums, self.years),
            }

        found = self.evaluate(inputs)
        rows.add("horizon", np.full(len(self.groups), self.years))
        for age in schedule.known:
            at = self._at(rows, age)
            for indicator in ("natural_fertility", "sterile", "married_women_index"):
                add(at, indicator, found[indicator][age])
            for base, index in zip(schedule.bases, found["index"][age].each(), strict=True):
                add(at.where(base=AGE_GROUPS[base]), "natural_fertility_index", index)
        for age in schedule.ages:
            births = found["potential"][age][: schedule.horizon(age)]
            _add_by_year(
                self._of_sterility(self._at(rows, age), age), "potential_fertility", births
            )

    def add_method(self, method: Contraceptive) -> None:
        found = self.evaluate(partial(self._measures, method=method), method)
        a, r, ages = found["a"].value, found["r"].value, self.schedule.ages
        rows = self.with_method_flags(self.groups.rows, method).where(method=method.name)
        if method.fitted:
            rows = rows.sized(method.begun(self.groups.totals))
        unfitted, rows = rows.showing(np.isnan(a + r)), rows.showing(~np.isnan(a + r))
        for age in ages:
            self._at(unfitted, age).flagged("no_fit").add("births_averted", None)
        add(rows.flagged("on_bound", where=(a == 1) & (method.a is None)), "a", found["a"])
        add(rows, "r", found["r"])
        add(rows.showing(r != 0), "mean_duration", found["mean_duration"])
        add(rows, "relative_fertility", found["relative_fertility"])
        _add_by_year(rows, "effective_use", found["use"])
        for age in ages:
            own = self._at(rows, age)
            self._add_age(own if method.fitted else self._of_sterility(own, age), age, found)
        if len(ages) > 1:
            mixed = self.with_age_flags(rows, *ages).flagged("extension")
            add(mixed, "age_weighted_births_averted", found["mixed"])

    def _add_age(self, rows: GroupRows, age: int, found: Mapping[str, Estimates]) -> None:
        years, at = self.schedule.horizon(age), self.schedule.ages.index(age)
        add(_over(rows, years), "births_averted", found["total"][at])
        _add_by_year(rows, "births_averted", found["averted"][at][:years])
        for indicator in ("years_of_use", "births_averted_per_year_of_use", "cyp"):
            add(rows.flagged("extension"), indicator, found[indicator][at])
        for place, base in enumerate(self.schedule.bases if self.years > 1 else ()):
            against = self._at(rows, base, "base")
            whole, index = _over(against, self.years), found["index"][at][place]
            add(whole, "sterilization_index", index[-1])
            if self.is_total:
                _add_by_year(against, "sterilization_index", index, first=2)
            add(whole.flagged("extension"), "age_weighted_index", found["weighted"][at][place])
            even = found["break_even"][at][place]
            short = np.isnan(even.value) & np.isfinite(index[-1].value)
            add(whole.flagged("infeasible", where=short), "break_even_r", even)

    def record_inputs(self) -> None:
        schedule, rows, sums = self.schedule, self.groups.rows, self.groups.totals.whole()
        fits = {name: each.value for name, each in self._inputs.items()}
        curves = {method.name: method.curve(fits) for method in reversed(self.used)}
        rows.results.record(
            rows.survey,
            natural_fertility=plain_values(AGE_GROUPS, schedule.natural(sums)[0]),
            sterile=plain_values(AGE_GROUPS, schedule.sterile(sums)[0]),
            married_women=plain_values(AGE_GROUPS, schedule.wives(sums)[0]),
            a=plain_values(curves, [curve.a[0] for curve in curves.values()]),
            r=plain_values(curves, [curve.r[0] for curve in curves.values()]),
            fitted_to_calendar=[method.name for method in self.used if method.fitted],
            horizon=schedule.options.years,
        )

    def _measures(self, sums: Batch, method: Contraceptive) -> Batch:
        schedule, ages, bases = self.schedule, self.schedule.ages, self.schedule.bases
        curve, operation = method.curve(sums), self.contraceptives.sterilization.curve({})
        potential = schedule.potential(sums, max(self.years, schedule.lifetime(ages[0])))
        for_life = model.births_averted(potential[:, ages], curve)
        averted, potential = for_life[..., : self.years], potential[..., : self.years]
        running = averted.cumsum(axis=-1)
        total = running[..., -1]
        matched = model.births_averted(potential[:, bases], operation).cumsum(axis=-1)
        # By age, base and year from the second; groups get the last year alone.
        shown = slice(1 if self.is_total else -1, None)
        index = 100 * ratio(running[:, :, None, shown], matched[:, None, :, shown])
        wives, use = schedule.wives(sums), schedule.years_of_use(curve, ages)
        weighted = ratio(
            (wives[:, ages] * total)[..., None], (wives[:, bases] * matched[..., -1])[:, None]
        )
        mix = np.where(wives[:, ages] == 0, 0.0, wives[:, ages] * total).sum(axis=-1)
        return {
            "a": curve.a,
            "r": curve.r,
            "mean_duration": ratio(curve.a, curve.r),
            "relative_fertility": model.relative_fertility(curve, operation),
            "use": model.effective_use(curve, schedule.horizon(*ages)),
            "mixed": ratio(mix, wives[:, ages].sum(axis=-1)),
            "averted": averted,
            "total": total,
            "index": index,
            "weighted": 100 * weighted,
            "break_even": model.break_even(
                potential[:, ages, None], curve.a[:, None, None], matched[:, None, :, -1]
            ),
            "years_of_use": use,
            "births_averted_per_year_of_use": ratio(for_life.sum(axis=-1) / 1000, use),
            "cyp": self.contraceptives.cyp(method.name, use),
        }


def _over(rows: GroupRows, years: int) -> GroupRows:
    return rows.flagged("extension", where=years > PAPER_YEARS)


def _add_by_year(rows: GroupRows, indicator: str, numbers: Estimates, first: int = 1) -> None:
    for year, number in enumerate(numbers.each(), first):
        add(_over(rows, year).where(year=year), indicator, number)
