"""Collects an analysis's numbers: of one group at a time, or of all groups at once."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from demodb.common.glossary import Indicator, Reason
from demodb.engine.definition import DIFFERENCES, Analysis
from demodb.engine.flags import COMMON_FLAGS, WITHHELD_UNDER, size_flags
from demodb.engine.long_rows import SEPARATOR, Block, Caveat, Texts, long_rows
from demodb.store.results import ALL
from demodb.survey.arrays import Array, Booleans, Integers
from demodb.survey.dominance import FEW
from demodb.survey.estimate import Estimate, Estimates


class Results:
    def __init__(self, analysis: Analysis[Any], by: Sequence[str]) -> None:
        self.analysis = analysis
        self.by = by
        # Each note, with what of it may leave in an export.
        self.notes: dict[str, str] = {}
        self.details: dict[str, dict[str, object]] = {}
        self.added: list[Block] = []
        # While this is a list, it keeps each number that has errors, with its rows and indicator.
        self.sampled: list[tuple[Any, str, Any]] | None = None
        # While this is set, what is read goes only into these indicators, each with its columns.
        self.reads: Mapping[str, Set[str]] | None = None
        # Dimensions that only this run's options add, whose labels may be compared.
        self.split_by: Sequence[str] = ()
        # Whether --by names a variable that only a subsample has.
        self.of_a_subsample = False
        # The name that rows have for their surveys, if those were taken as one sample.
        self.pooled = ""
        self._caveats: list[Caveat] = []
        self._about: Mapping[str, str] = {}

    def rows(self, survey: str, dimensions: Mapping[str, object] | None = None) -> "Rows":
        """Where to add the numbers of one survey and group."""
        return Rows(self, survey).where(**(dimensions or {}))

    def note(self, text: str, shared: str | None = None) -> None:
        """If it holds a label or a value from the records, `shared` says the same without."""
        self.notes[text] = text if shared is None else shared

    def record(self, survey: str, **details: object) -> None:
        """Derived inputs and choices, for the run's provenance. They must be plain JSON values."""
        self.details.setdefault(survey, {}).update(details)

    def add_caveats(
        self, survey: str, flags: Callable[[str, Mapping[str, str]], Sequence[str]]
    ) -> None:
        """They reach every row of the survey, however it was derived."""
        self._caveats.append(Caveat(survey, self._about, flags))

    def flag(self, survey: str, flag: str, indicators: Collection[str] | None = None) -> None:
        """On every row of a survey, or of some of its indicators, whenever it is added."""
        chosen = self.analysis.indicators if indicators is None else indicators
        self.add_caveats(survey, lambda indicator, _: [flag] * (indicator in chosen))

    @contextmanager
    def about(self, **dimensions: str) -> Iterator[None]:
        """What is read meanwhile goes only into the rows with these dimensions."""
        self._about = dimensions
        yield
        self._about = {}

    @contextmanager
    def aside(self) -> Iterator[None]:
        """What is read meanwhile goes into no figure, so its caveats reach no row."""
        before = len(self._caveats)
        yield
        del self._caveats[before:]

    def take_over(self, indicators: Mapping[str, Indicator], flags: Mapping[str, str]) -> None:
        """For rows that keep the names and flags of the figures from which they were made."""
        own = self.analysis
        self.analysis = replace(
            own, indicators={**own.indicators, **indicators}, flags={**flags, **own.flags}
        )

    def declared(self, flags: Sequence[str]) -> Sequence[str]:
        for flag in flags:
            if flag not in COMMON_FLAGS and flag not in self.analysis.flags:
                raise KeyError(f"{self.analysis.name} does not declare the flag {flag}")
        return flags

    def table(self, simulated: set[str]) -> pa.Table:
        """The columns of `run_estimates`, less `run_id`."""
        meanings = {**COMMON_FLAGS, **self.analysis.flags}
        reasons = {flag for flag, meaning in meanings.items() if isinstance(meaning, Reason)}
        indicators = {**DIFFERENCES, **self.analysis.indicators}
        return long_rows(self.added, self.by, indicators, reasons, self._caveats, simulated)


@dataclass(frozen=True)
class Rows:
    """A survey, dimensions, a sample size and flags, which every number added here gets."""

    results: Results
    survey: str
    dimensions: Mapping[str, str] = field(default_factory=dict)
    n: int | None = None
    flags: tuple[str, ...] = ()
    rests_on: int | None = None

    def where(self, /, **dimensions: object) -> "Rows":
        merged = {**self.dimensions, **{name: str(label) for name, label in dimensions.items()}}
        labels = {name: label for name, label in merged.items() if label != ALL}
        return Rows(self.results, self.survey, labels, self.n, self.flags, self.rests_on)

    def sized(self, n: float) -> "Rows":
        return Rows(self.results, self.survey, self.dimensions, round(n), self.flags, self.rests_on)

    def resting_on(self, records: int) -> "Rows":
        """For numbers that fewer records determine than `n`. Disclosure goes by the fewest."""
        fewest = self.n if self.rests_on is None else self.rests_on
        return replace(self, rests_on=int(records)) if fewest is None or records < fewest else self

    def resting_on_few(self, records: int) -> "Rows":
        """The same for a count within the sample, such as a category's, which matters if tiny."""
        return self.resting_on(records) if records < FEW else self

    def flagged(self, *flags: str, where: np.bool_ | bool = True) -> "Rows":
        if not (self.results.declared(flags) and where):
            return self
        merged = tuple(dict.fromkeys((*self.flags, *flags)))
        return Rows(self.results, self.survey, self.dimensions, self.n, merged, self.rests_on)

    def judged_by(self, cases: float, withheld_under: float = WITHHELD_UNDER) -> "Rows":
        return self.flagged(*size_flags(cases, withheld_under))

    def add(
        self,
        indicator: str,
        number: Estimate | float | None,
        *,
        interval: tuple[float, float] | None = None,
        **further: float | None,
    ) -> None:
        """One number, with any `deff`, `denominator` or `weighted_denominator`.

        An `Estimate` gets its t interval unless `interval` gives another.
        """
        numbers: dict[str, Any] = {"value": number, "n": self.n, "rests_on": self.rests_on}
        numbers |= further | dict(zip(("ci_low", "ci_high"), interval or (), strict=False))
        if isinstance(number, Estimate):
            numbers.update(value=number.value, se=number.se, freedom=number.degrees_of_freedom)
            if self.results.sampled is not None:
                self.results.sampled.append((self, indicator, number))
        flags = "".join(flag + SEPARATOR for flag in self.flags)
        self.results.added.append(Block(self.survey, indicator, self.dimensions, flags, numbers))

    def add_along(
        self,
        indicator: str,
        numbers: Estimate | ArrayLike,
        dimension: str,
        labels: Sequence[object],
    ) -> None:
        """One number for each label of a dimension, such as a rate by age."""
        each = numbers.each() if isinstance(numbers, Estimate) else np.asarray(numbers).tolist()
        for label, number in zip(labels, each, strict=True):
            self.where(**{dimension: label}).add(indicator, number)


@dataclass(frozen=True)
class GroupRows:
    """The same for all groups of a scan: each array has an entry for each group.

    A label is None in a total. Only the groups `shown` get rows, in the order of their `rank`.
    """

    results: Results
    survey: str
    dimensions: Mapping[str, Texts]
    n: Array
    flags: Texts
    rests_on: Array
    shown: Integers
    rank: Integers
    scan: object

    @classmethod
    def of(
        cls, results: Results, survey: str, labels: Mapping[str, Texts], n: Array
    ) -> "GroupRows":
        flags, every = np.full(len(n), "", object), np.arange(len(n))
        return cls(results, survey, labels, n, flags, n * np.nan, every, every, object())

    @classmethod
    def stacked(cls, each: Sequence[Rows]) -> "GroupRows":
        """Of groups of one survey that did not come from one scan."""
        names = dict.fromkeys(name for rows in each for name in rows.dimensions)
        labels = {n: np.array([rows.dimensions.get(n) for rows in each], object) for n in names}
        n, rests_on = np.array([(rows.n, rows.rests_on) for rows in each], float).T
        flags = np.array(["".join(flag + SEPARATOR for flag in r.flags) for r in each], object)
        return replace(
            cls.of(each[0].results, each[0].survey, labels, n), flags=flags, rests_on=rests_on
        )

    def __getitem__(self, group: int) -> Rows:
        labels = {
            name: own[group] for name, own in self.dimensions.items() if own[group] is not None
        }
        flags = tuple(dict.fromkeys(self.flags[group].split(SEPARATOR)[:-1]))
        counts = self.n[group], self.rests_on[group]
        n, rests_on = (None if np.isnan(count) else int(count) for count in counts)
        return Rows(self.results, self.survey, labels, n, flags, rests_on)

    def only(self, groups: Booleans) -> "GroupRows":
        """A shorter axis, of just these groups."""
        labels = {name: own[groups] for name, own in self.dimensions.items()}
        arrays = {n: getattr(self, n)[groups] for n in ("n", "flags", "rests_on", "rank")}
        shown = np.flatnonzero(np.isin(np.flatnonzero(groups), self.shown))
        return replace(self, dimensions=labels, shown=shown, **arrays)

    def showing(self, groups: Booleans) -> "GroupRows":
        """The same axis, but only these groups get rows."""
        return replace(self, shown=self.shown[groups[self.shown]])

    def where(self, /, **dimensions: object) -> "GroupRows":
        labels = {
            name: np.full(len(self.n), None if label == ALL else str(label), object)
            for name, label in dimensions.items()
        }
        return replace(self, dimensions={**self.dimensions, **labels})

    def sized(self, n: Array) -> "GroupRows":
        return replace(self, n=np.round(n))

    def resting_on(self, records: ArrayLike) -> "GroupRows":
        fewer = records < np.where(np.isnan(self.rests_on), self.n, self.rests_on)
        return replace(self, rests_on=np.where(fewer, records, self.rests_on))

    def resting_on_few(self, records: Array) -> "GroupRows":
        return self.resting_on(np.where(records < FEW, records, np.inf))

    def flagged(self, *flags: str, where: Booleans | bool = True) -> "GroupRows":
        if not (self.results.declared(flags) and np.any(where)):
            return self
        text = "".join(flag + SEPARATOR for flag in flags)
        return replace(self, flags=np.where(where, self.flags + text, self.flags))

    def with_flags(self, texts: Sequence[str]) -> "GroupRows":
        """In place of its own: for each group, flags as they are stored."""
        each = [self.results.declared([*filter(None, text.split(SEPARATOR))]) for text in texts]
        joined = ["".join(flag + SEPARATOR for flag in flags) for flags in each]
        return replace(self, flags=np.array(joined, object))

    def judged_by(self, cases: Array, withheld_under: float = WITHHELD_UNDER) -> "GroupRows":
        """With the flags that `size_flags` gives one group."""
        few, small = cases < withheld_under, cases < 2 * withheld_under
        return self.flagged("too_few", where=few).flagged("small_sample", where=small & ~few)

    def add(
        self,
        indicator: str,
        number: Estimates | Array | None,
        *,
        interval: tuple[Array, Array] | None = None,
        **further: Array,
    ) -> None:
        if not len(shown := self.shown):
            return
        numbers: dict[str, Any] = {"value": number, "n": self.n, "rests_on": self.rests_on}
        numbers |= further | dict(zip(("ci_low", "ci_high"), interval or (), strict=False))
        if isinstance(number, Estimates):
            freedom = number.degrees_of_freedom
            numbers.update(value=number.value, se=number.se, freedom=freedom)
            if self.results.sampled is not None:
                self.results.sampled.append((self, indicator, number))
        numbers = {name: own[shown] for name, own in numbers.items() if own is not None}
        labels = {name: own[shown] for name, own in self.dimensions.items()}
        flags, rank = self.flags[shown], self.rank[shown]
        self.results.added.append(
            Block(self.survey, indicator, labels, flags, numbers, self.scan, rank)
        )

    def add_along(
        self, indicator: str, numbers: Estimates | Array, dimension: str, labels: Sequence[object]
    ) -> None:
        each = numbers.each() if isinstance(numbers, Estimates) else list(numbers.T)
        for label, number in zip(labels, each, strict=True):
            self.where(**{dimension: label}).add(indicator, number)
