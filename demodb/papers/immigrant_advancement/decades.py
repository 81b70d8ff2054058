"""Every group's advancement between two censuses, as rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import GroupRows, Rows
from demodb.papers.immigrant_advancement import method
from demodb.papers.immigrant_advancement.method import (
    AGES,
    BANDS,
    CELL_AGE,
    CELL_COHORT,
    COHORTS,
    SUMMARIES,
)
from demodb.papers.immigrant_advancement.method import group_label as label
from demodb.papers.immigrant_advancement.smoothing import smoothed
from demodb.papers.immigrant_advancement.surfaces import Census, Surfaces, full_samples, with_cases
from demodb.store.results import ALL
from demodb.survey.arrays import Array, Batch, Booleans, Integers, ratio
from demodb.survey.estimate import Estimates
from demodb.survey.totals import estimate_jointly

THIN_UNDER = 25
# A bias of this many standard errors takes the coverage of a 95% interval down to 92%.
MOST_BIAS = 0.5
# What each cell of a table counts for in the smoothing, if the table gives no sizes.
ASSUMED_CASES = 100
CHAINS = {"chain_a": "A", "chain_b": "B", "chain_mean": "mean"}


class Decade:
    def __init__(self, censuses: tuple[Census, Census], earlier: Surfaces, later: Surfaces) -> None:
        groups = list(dict.fromkeys([*later.groups, *earlier.groups]))
        self.censuses, self.surfaces = censuses, (earlier.of(groups), later.of(groups))

    def add_advancement(self, period: Rows, rules: method.Rules, standard: Array) -> None:
        whole = self.censuses[0].whole_ages, self.censuses[1].whole_ages

        def measures(shares: Sequence[Array], rules: method.Rules) -> Batch:
            earlier, later = map(method.unpacked, shares)
            found = method.advancement(earlier, later, rules, whole)
            return found | {
                f"{n}_bands": method.standardised(found[n], standard) for n in SUMMARIES
            }

        def statistic(totals: Sequence[Batch], group: Integers) -> Batch:
            full = full_samples(group)
            packed = [method.shares(one, full) for one in totals]
            if not rules.floored:
                packed = self._smoothed(packed, totals, group)
            return {
                **measures(packed, rules),
                "pooled": _pooled_hazard(totals, full, rules.floored),
            }

        estimates = estimate_jointly([surface.totals for surface in self.surfaces], statistic)
        with np.errstate(all="ignore"):
            unfloored = measures(self._shares(), replace(rules, floored=False))

        def add(to: GroupRows, indicator: str, name: str, index: int) -> None:
            """Flooring only ever raises a measure, and its error does not allow for that."""
            number = estimates[name][index]
            raised = number.value - unfloored[name][:, index] > MOST_BIAS * number.se + 1e-9
            to.flagged(APPROXIMATE_INTERVAL, where=raised & rules.floored).add(indicator, number)

        rows = self.surfaces[0].rows(period)
        for index, (name, band) in enumerate(BANDS.items()):
            cohorts = [c for c in range(COHORTS)[band] if standard[c] != 0]
            for indicator in SUMMARIES:
                own = self._resting_on(rows.where(cohort=name), cohorts, indicator, rules)
                add(own, indicator, f"{indicator}_bands", index)
        for cohort, name in product(range(COHORTS), [*SUMMARIES, *CHAINS, "opening_step"]):
            # The last cohort has no second chain.
            if cohort < COHORTS - 1 or name not in ("chain_b", "opening_step"):
                own = rows.where(cohort=label(cohort), chain=CHAINS.get(name, ALL))
                own = self._resting_on(own, [cohort], name, rules)
                add(own, "chain_advancement" if name in CHAINS else name, name, cohort)
        self._add_hazards(rows, estimates["hazard"], estimates["pooled"], rules.floored)

    def add_size_ratios(self, period: Rows) -> None:
        """Over the age groups that both censuses hold whole."""
        comparable = _pairs(*(census.whole_ages for census in self.censuses))

        def by_cohort(cells: Sequence[Array]) -> list[Array]:
            both = method.followed(*map(method.unpacked, cells))
            sums = [np.where(comparable, one, 0).sum(axis=-2) for one in both]
            return [np.concatenate([one.sum(axis=-1, keepdims=True), one], -1) for one in sums]

        def statistic(totals: Sequence[Batch], _: Integers) -> Batch:
            before, after = by_cohort([one["attained"] for one in totals])
            return {"ratio": ratio(after, before)}

        ratios = estimate_jointly([s.totals for s in self.surfaces], statistic)["ratio"]
        cases = np.minimum(*by_cohort([surface.cases for surface in self.surfaces]))
        rows = self.surfaces[0].rows(period)
        for index, cohort in enumerate(["all", *map(label, range(COHORTS))]):
            own = with_cases(rows.where(cohort=cohort), cases[:, index])
            own.add("cohort_size_ratio", ratios[index])

    def _shares(self) -> list[Array]:
        return [method.shares(surface.totals.whole(), slice(None)) for surface in self.surfaces]

    def _smoothed(
        self, shares: Sequence[Array], totals: Sequence[Batch], group: Integers
    ) -> list[Array]:
        """It fills empty cells, but not ages or cohorts of which nothing at all is known."""
        cases, known, same_cohort = [], [], np.equal.outer(CELL_COHORT, CELL_COHORT)
        for census, surface, own in zip(self.censuses, self.surfaces, totals, strict=True):
            count = (surface.persons > 0) * np.nan_to_num(surface.cases, nan=ASSUMED_CASES)
            scale = np.nan_to_num(ratio(count.sum(axis=1), surface.persons.sum(axis=1)))
            whole = census.whole_ages[CELL_AGE]
            cases.append((own["attained"] + own["rest"]) * scale[group, None] * whole)
            known.append(whole & ((whole & (count > 0)) @ same_cohort))
        fitted = smoothed(np.hstack(shares), np.hstack(cases), full_samples(group))
        return np.hsplit(np.where(np.hstack(known)[group], fitted, np.nan), 2)

    def _resting_on(
        self, rows: GroupRows, cohorts: Sequence[int], indicator: str, rules: method.Rules
    ) -> GroupRows:
        """With the size and the flags of the cells from which some cohorts' measure is made."""
        own, steps = np.isin(CELL_COHORT, cohorts), CELL_AGE - CELL_COHORT
        used = {
            "initial_attainment": (own & False, own & (steps == 0)),
            "opening_step": (own & (steps == 0), own & (steps <= 1)),
        }.get(indicator, (own & (CELL_AGE < AGES - 2), own & ((CELL_COHORT != 12) | (steps != 1))))
        # The cells of both censuses, side by side.
        cells, whole = np.hstack(used), np.hstack([c.whole_ages[CELL_AGE] for c in self.censuses])
        cases = np.hstack([surface.cases for surface in self.surfaces])
        rows = with_cases(rows, cases[:, cells].sum(axis=1))
        if not whole[cells].all():
            return rows.flagged("ages_not_covered")
        read = cells & np.tile(rules.zero_under_five <= CELL_AGE, 2)
        empty = np.hstack([surface.persons <= 0 for surface in self.surfaces])
        rows = rows.flagged("empty_cells", where=empty @ read)
        return rows.flagged("thin_cells", where=((cases > 0) & (cases < THIN_UNDER)) @ read)

    def _add_hazards(
        self, rows: GroupRows, hazard: Estimates, pooled: Estimates, floored: bool
    ) -> None:
        before, after = method.followed(*(method.unpacked(s.cases) for s in self.surfaces))
        earlier, later = method.followed(*map(method.unpacked, self._shares()))
        # The floor hides the sampling error, which is not zero.
        hidden = floored & (hazard.value == 0) & (later < earlier)
        whole = _pairs(*(census.whole_ages for census in self.censuses))
        reached = _pairs(*(census.reached_ages for census in self.censuses))
        for age in np.flatnonzero(reached.any(axis=1)).tolist():
            own = rows.where(age=label(age)).flagged(
                "partial_age_group", where=not whole[age].any()
            )
            cohorts = np.flatnonzero(reached[age]).tolist()
            if all(census.sizes for census in self.censuses):
                cases = np.minimum(*(one[:, age, cohorts].sum(axis=1) for one in (before, after)))
                with_cases(own, cases).add("advancement_hazard", pooled[age])
            for cohort in cohorts:
                at = np.s_[:, age, cohort]
                cell = with_cases(
                    own.where(cohort=label(cohort)), np.minimum(before[at], after[at])
                )
                number = hazard[age][cohort].without_error(hidden[at])
                cell.flagged("floored", where=hidden[at]).add("advancement_hazard", number)


def _pairs(earlier_ages: Booleans, later_ages: Booleans) -> Booleans:
    """By later age and cohort: whether the censuses have its people's age at both dates."""
    has = [method.unpacked(ages[CELL_AGE].astype(float)) for ages in (earlier_ages, later_ages)]
    return np.asarray(np.minimum(*method.followed(*has)) == 1)


def _pooled_hazard(totals: Sequence[Batch], full: Integers, floored: bool) -> Array:
    """By later age, from the observed shares of all cohorts together."""
    sums: tuple[dict[str, Array], ...] = ({}, {})
    for name in ("attained", "rest"):
        both = method.followed(*(method.unpacked(own[name]) for own in totals))
        sums[0][name], sums[1][name] = np.nansum(both, axis=-1)
    return method.decade_hazard(method.shares(sums[0], full), method.shares(sums[1], full), floored)
