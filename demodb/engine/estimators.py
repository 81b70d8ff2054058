"""Makes an analysis of a user's function of weighted sums."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from demodb.common.errors import DemodbError, unknown
from demodb.common.glossary import Indicator
from demodb.engine.cells import Cells, Domain
from demodb.engine.definition import Analysis, OwnCode
from demodb.engine.factors import MARITAL_COLUMNS, Factor
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW, KINDS
from demodb.engine.quantities import read_number
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import TableOptions, columns_in, lacks_columns, sample_with
from demodb.engine.tallies import tallies
from demodb.survey.arrays import Array, Batch

Function = Callable[[Mapping[str, Array]], Mapping[str, ArrayLike]]
FLAGS = {
    "missing_values": (
        "Some records have no value for one sum but count in another, so the sums cover different "
        "records."
    )
}
POPULATION = "the records that its estimator chooses"
ELEMENTWISE = (
    "Each total is an array with an entry for each group and trial, so use arithmetic and NumPy "
    "functions that work entry by entry."
)


@dataclass(frozen=True)
class Estimator:
    function: Function
    sums: Mapping[str, str]
    where: str | None
    table: str | None

    def __call__(self, totals: Mapping[str, Array]) -> Mapping[str, ArrayLike]:
        return self.function(totals)

    @property
    def name(self) -> str:
        return str(getattr(self.function, "__name__", "estimator"))

    def analysis(self, code: OwnCode | None = None) -> Analysis[TableOptions]:
        texts = list(self.sums.values()) if isinstance(self.sums, Mapping) else []
        if not texts or not all(isinstance(text, str) for text in (*texts, self.where or "")):
            raise DemodbError(f'{self.name} needs SQL as text, as in sums={{"all": "1"}}.')
        if self.table and self.table not in KINDS:
            raise unknown("table", self.table, KINDS)
        needed = columns_in(filter(None, [*texts, self.where]), self.name)
        summary = " ".join((inspect.getdoc(self.function) or "A user's estimator.").split())
        meaning = Indicator(summary, "as its estimator gives it", POPULATION, signed=True)

        def run(request: Request[TableOptions], results: Results) -> None:
            for survey in request.surveys:
                self._add(sample_with(request, survey, needed, self.table))

        return Analysis(
            name=self.name,
            summary=summary,
            options=TableOptions,
            indicators=dict.fromkeys(self._tried(), meaning),
            run=run,
            unsuited=lambda survey, own: lacks_columns(survey, own.table or self.table, needed),
            tables=EVERY_TABLE,
            views=EVERY_VIEW,
            flags=FLAGS,
            expressions=lambda _: filter(None, [*texts, self.where]),
            code=code or OwnCode(self._text()),
        )

    def _text(self) -> str:
        text = "# Python does not have the text of this function.\n"
        with suppress(OSError, TypeError):
            text = inspect.getsource(self.function)
        return f"# sums={dict(self.sums)!r}, where={self.where!r}, table={self.table!r}\n{text}"

    def _tried(self) -> Batch:
        """On made-up totals, to learn its results' names and see that it treats entries alike."""
        totals = np.random.default_rng(0).uniform(1, 2, (len(self.sums), 4, 1))
        together, *alone = (
            self._statistic(dict(zip(self.sums, own, strict=True)))
            for own in (totals, *np.split(totals, 4, axis=1))
        )
        for name, own in together.items():
            if not np.allclose(
                own, [each.get(name, [np.nan])[0] for each in alone], equal_nan=True
            ):
                raise DemodbError(
                    f"{self.name} mixes the entries of a total in {name}. {ELEMENTWISE}"
                )
        return together

    def _statistic(self, sums: Batch) -> Batch:
        totals = {name: own[:, 0].copy() for name, own in sums.items()}
        shape = next(iter(totals.values())).shape
        try:
            with np.errstate(all="ignore"):
                found = self.function(totals)
            named = isinstance(found, Mapping) and all(isinstance(name, str) for name in found)
            results = {name: np.asarray(found[name], float) for name in found} if named else {}
        except Exception as error:
            fix = (
                f"Its sums are {', '.join(self.sums)}."
                if isinstance(error, KeyError)
                else ELEMENTWISE
            )
            raise DemodbError(f"{self.name} failed{failure(error, self._file)} {fix}") from error
        if not results:
            raise DemodbError(
                f'{self.name} must name its results, as in return {{"share": a / b}}.'
            )
        if wrong := [name for name, own in results.items() if own.shape != shape]:
            raise DemodbError(
                f"{self.name} gives {wrong[0]} another shape than the totals. {ELEMENTWISE}"
            )
        return results

    @property
    def _file(self) -> str:
        return self.function.__code__.co_filename if inspect.isfunction(self.function) else ""

    def _add(self, sample: Sample) -> None:
        columns = sample.columns
        within = self.where and columns.expression(self.where, f"{self.name}'s where")
        domain = Domain(within.sql if within else "true")
        # So that an export can judge its SQL as it does an option's.
        sample.results.record(sample.survey.name, sql=[*self.sums.values(), self.where or ""])
        numbers = [read_number(columns, sql, f"The sum {name}") for name, sql in self.sums.items()]
        values = [f"if({number.known}, {number.value}, 0)" for number in numbers]
        sums = {f"sum {index}": f"weight * {sql}" for index, sql in enumerate(values)}
        known = " AND ".join(number.known for number in numbers)
        counted = " OR ".join(f"{sql} <> 0" for sql in values)
        unlike = {
            f"{one} <> {other}": f"{one} <> {other}" for one, other in combinations(values, 2)
        }
        cells = Cells({**sums, **unlike, "partly": f"NOT ({known}) AND ({counted})"})
        groups = sample.groups(cells, domain=domain)
        counts = {name: own[:, 0] for name, own in groups.totals.whole().items()}
        rows = groups.rows.judged_by(groups.n).flagged("missing_values", where=counts["partly"] > 0)
        married = within and within.columns & MARITAL_COLUMNS
        rows = rows.flagged(
            "ever_married_only", where=sample.factor([]) != Factor() and not married
        )
        for number in numbers:
            own = tallies(sample, number, Domain(f"{domain.where} AND {number.known}"), groups)
            rows = rows.resting_on([tally.deciding() for tally in own])
        # One sum less another may be the value of the few records in which they differ.
        for name in unlike:
            rows = rows.resting_on_few(np.where(counts[name] > 0, counts[name], np.inf))
        totals = groups.totals.sums
        named = {name: totals[key] for name, key in zip(self.sums, sums, strict=True)}
        for name, estimate in replace(groups.totals, sums=named).estimate(self._statistic).items():
            rows.add(name, estimate)


def failure(error: BaseException, file: str) -> str:
    """Where in a user's file an error arose, and what it was."""
    lines: list[Any] = [
        f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file
    ]
    lines += [error.lineno] if isinstance(error, SyntaxError) else []
    place = f" at line {lines[-1]} of {Path(file).name}" if lines else ""
    cause = error.msg if isinstance(error, SyntaxError) else error
    return f"{place}: {type(error).__name__}: {cause}".rstrip(". ") + "."
