"""The one way to compare: an estimate in one group or survey less the same in another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.engine.changes import Seen, with_borders
from demodb.engine.columns import MISSING
from demodb.engine.results import GroupRows, Results, Rows
from demodb.store.results import ALL, COMPARED
from demodb.store.surveys import Survey
from demodb.survey.estimate import Estimate, Estimates, difference, independent_difference
from demodb.survey.significance import wald_test

Number = tuple[Rows, str, Estimate]


def add_differences(results: Results, surveys: Sequence[Survey], compare: Sequence[str]) -> None:
    """`compare` names two surveys, or two labels of one dimension, or nothing."""
    named = {survey.name.casefold(): survey for survey in surveys}
    pair = [named[label.casefold()] for label in compare if label.casefold() in named]
    unasked = results.analysis.compares is not None
    comparison = _Comparison(results)
    if compare and len(pair) < 2:
        comparison.of_groups(*comparison.find(compare))
    elif unasked:
        comparison.of_two_groups()
    if len(pair) == 2:
        comparison.of_surveys(pair, surveys)
    elif unasked:
        for earlier, later in pairwise(surveys):
            comparison.of_surveys([later, earlier], surveys)
    if compare and not comparison.made:
        results.note(f"compare={','.join(compare)} found no estimate that both of them have.")


class _Comparison:
    def __init__(self, results: Results) -> None:
        chosen, kept = results.analysis.compares, results.sampled or []
        kept = [k for k in kept if " + " not in k[0].survey or k[0].survey == results.pooled]
        self._kept = [k for k in kept if chosen is None or k[1] in chosen]
        self._results, self.made, results.sampled = results, False, None

    def find(self, compare: Sequence[str]) -> tuple[str, list[str]]:
        """The dimension that has both labels, and how it spells them. --by is tried first."""
        results = self._results
        names = *results.by, *results.analysis.dimensions, *results.split_by
        known = {name: self._labels(name) for name in names}
        spelt = {name: {own.casefold(): own for own in labels} for name, labels in known.items()}
        found = [n for n, labels in spelt.items() if all(c.casefold() in labels for c in compare)]
        found = [name for name in found if name in results.by] or found
        if len(found) != 1:
            choices = [f"{name} has {listed(labels)}" for name, labels in known.items() if labels]
            absent = "there is no --by" if self._kept else "no estimate has a standard error"
            raise DemodbError(
                f"compare={','.join(compare)} must name two of the surveys, or two labels of just "
                f"one dimension of --by ({'; '.join(choices) or absent})."
            )
        return found[0], [spelt[found[0]][label.casefold()] for label in compare]

    def of_two_groups(self) -> None:
        """Wherever a survey has just two groups for a variable."""
        if len(by := self._results.by) != 1:
            return
        parts: dict[object, list[Number]] = {}
        for number in self._numbers(by[0], self._labels(by[0])):
            rows, indicator, _ = number
            parts.setdefault((rows.survey, indicator, rows.dimensions["variable"]), []).append(
                number
            )
        for numbers in parts.values():
            if len(labels := list({rows.dimensions[by[0]]: 0 for rows, _, _ in numbers})) == 2:
                self.of_groups(by[0], labels, numbers)

    def of_groups(self, name: str, labels: Sequence[str], numbers: Sequence[Number] = ()) -> None:
        """For each combination of the other dimensions. The groups may share clusters."""
        pairs: dict[object, dict[str, Number]] = {}
        numbers = numbers or list(self._numbers(name, labels))
        across = dict.fromkeys([name, *self._implied_by(name, numbers)], ALL)
        for number in numbers:
            rows, indicator, _ = number
            if MISSING not in map(rows.dimensions.get, self._results.by):
                others = frozenset(rows.where(**across).dimensions.items())
                pairs.setdefault((rows.survey, indicator, others), {})[rows.dimensions[name]] = (
                    number
                )
        for pair in pairs.values():
            if len(pair) == 2:
                first, second = (pair[label] for label in labels)
                rows = first[0].where(**across, across=name)
                self._add(rows, second[0], first[1], labels, difference(first[2], second[2]))

    def _implied_by(self, name: str, numbers: Sequence[Number]) -> list[str]:
        """Those of --by in which the labels lie wholly apart, as two districts may in regions."""

        def apart(other: str) -> bool:
            seen = {(rows.dimensions[name], rows.dimensions.get(other)) for rows, _, _ in numbers}
            seen = {pair for pair in seen if pair[1] is not None}
            return len(seen) == len(dict(seen)) == len({*dict(seen).values()}) == 2

        return [*filter(apart, self._results.by)] if name in self._results.by else []

    def of_surveys(self, pair: Sequence[Survey], in_order: Sequence[Survey]) -> None:
        """For each group that both have. They are taken as independent samples."""
        names = [survey.name for survey in pair]
        both = " + ".join(survey.name for survey in in_order if survey.name in names)
        first, second = (
            {
                (indicator, (seen := Seen.in_records(survey, rows, estimate)).identity): seen
                for rows, indicator, estimate in self._numbers("survey", [survey.name])
            }
            for survey in pair
        )
        for key, one in first.items():
            if other := second.get(key):
                rows = with_borders(replace(one.rows, survey=both), one, other)
                gap = independent_difference(one.data, other.data)
                self._add(rows.where(across="survey"), other.rows, key[0], names, gap)

    def _add(
        self, rows: Rows, other: Rows, indicator: str, labels: Sequence[str], gap: Estimate
    ) -> None:
        counts = [n for own in (rows, other) for n in (own.n, own.rests_on) if n is not None]
        # The cells of an analysis's own dimension, such as age, may be of the same records.
        apart = rows.dimensions["across"] in ("survey", *self._results.by)
        n = (sum if apart else max)([rows.n or 0, other.n or 0])
        rows = rows.sized(n).resting_on(min(counts, default=0))
        rows = rows.flagged(*other.flags).where(comparison=" - ".join(labels))
        if self._results.analysis.compares is None:
            rows = rows.where(**{COMPARED: indicator})
        rows.add("difference", gap)
        rows.add("p_value", wald_test(gap).p)
        self.made = True

    def _labels(self, name: str) -> list[str]:
        labels = (
            np.ravel(rows.dimensions.get(name, MISSING)).tolist() for rows, _, _ in self._kept
        )
        return list({label: 0 for own in labels for label in own if label not in (None, MISSING)})

    def _numbers(self, name: str, labels: Sequence[str]) -> Iterator[Number]:
        """Those that have one of some labels, one by one."""
        for rows, indicator, number in self._kept:
            own = rows.survey if name == "survey" else rows.dimensions.get(name)
            if isinstance(rows, GroupRows) and isinstance(number, Estimates):
                has = [label in labels for label in np.broadcast_to(own, rows.n.shape)]
                for group in rows.showing(np.array(has, bool)).shown.tolist():
                    yield rows[group], indicator, number.of(group)
            elif own in labels:
                yield rows, indicator, number
