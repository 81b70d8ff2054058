"""The inputs by age group: from the paper, the survey or the user's table, the last prevailing."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.engine.cells import Cells
from demodb.engine.input_tables import RATES_PER_1000, InputTable, Range
from demodb.engine.planning import overridden
from demodb.methods.discontinuation import Continuation
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.births_averted import method as model
from demodb.papers.births_averted import paper
from demodb.papers.births_averted.method import GROUP_YEARS
from demodb.papers.births_averted.options import BirthsAvertedOptions
from demodb.store.surveys import Survey
from demodb.survey.arrays import Array, Batch, ratio

GROUPS = len(AGE_GROUPS)
# Those that the estimates depend on.
SUMS = ("wives", "sterile", "fecund", "births", "years")
ALLOWED = {
    "natural_fertility": RATES_PER_1000,
    "sterile": Range(0, 1, below=True),
    "married_women": Range(0),
}
STERILE = {"declared": ("declared_infecund", ""), "unmet-need": ("need", " = 'infecund'")}


@dataclass(frozen=True)
class Schedule:
    """Its methods take a sample's sums, or none, and give arrays of (versions, age groups)."""

    options: BirthsAvertedOptions
    survey: Survey | None

    @cached_property
    def given(self) -> dict[str, Array]:
        if not self.options.schedule:
            return {}
        table = InputTable(self.options.schedule, ["age"], ALLOWED)
        spans = [(first, first + GROUP_YEARS - 1) for first in range(15, 50, GROUP_YEARS)]
        row_of = np.full(GROUPS, -1)
        for row, span in enumerate(table.ages()):
            if span not in spans or row_of[spans.index(span)] >= 0:
                raise table.error("age should be a five-year group, and each given once", row)
            row_of[spans.index(span)] = row
        columns = table.given(ALLOWED).items()
        return {name: np.where(row_of < 0, np.nan, own[row_of]) for name, own in columns}

    @property
    def asks_sterility(self) -> bool:
        column = STERILE[self.options.sterile][0]
        return self.survey is not None and self.survey.has("women", column)

    @property
    def borrows_sterility(self) -> bool:
        return not self.asks_sterility and "sterile" not in self.given

    def cells(self) -> list[Cells]:
        sums = {"wives": "weight", "wife_count": "1"}
        if self.asks_sterility:
            sterile = "".join(STERILE[self.options.sterile])
            sums["sterile"] = f"weight * ({sterile})::INTEGER"
            sums["sterile_count"] = f"({sterile})::INTEGER"
            sums["fecund"] = f"weight * (NOT ({sterile}))::INTEGER"
        cells = [Cells(sums, cell="age // 5 - 3", size=GROUPS, where="in_union")]
        if self.options.fertility == "calendar":
            exposure = {"births": "weight * births", "years": "weight * months / 12"}
            exposure["year_count"] = "months / 12"
            cells.append(Cells(exposure, "unprotected_exposure", "age_index", GROUPS))
        return cells

    def natural(self, sums: Batch) -> Array:
        rates = np.array([paper.NATURAL_FERTILITY], dtype=float)
        if "births" in sums:
            rates = 1000 * ratio(sums["births"], sums["years"])
        return self.options.fertility_scale * overridden(rates, self.given.get("natural_fertility"))

    def sterile(self, sums: Batch) -> Array:
        shares = np.array([paper.STERILE])
        if "sterile" in sums:
            shares = ratio(sums["sterile"], sums["sterile"] + sums["fecund"])
        return overridden(shares, self.given.get("sterile"))

    def wives(self, sums: Batch) -> Array:
        """On any scale, so a table's replace the others whole."""
        if "married_women" in self.given:
            return self.given["married_women"][None]
        return sums.get("wives", np.array([paper.MARRIED_WOMEN]))

    def rounding(self, sums: Batch) -> Array:
        """The paper's, which applies as published and wherever its inputs are unchanged."""
        overrides = self.given.keys() - {"married_women"}
        changed = self.survey or overrides or self.options.fertility_scale != 1
        if changed and not self.options.as_published:
            return np.zeros((1, 1))
        return model.rounding(self.natural(sums), self.sterile(sums))

    def potential(self, sums: Batch, years: int) -> Array:
        """`sums` has the sample's own `rounding` in every version, so that errors stay smooth."""
        natural, sterile = self.natural(sums), self.sterile(sums)
        return model.potential_fertility(natural, sterile, years, sums["rounding"])

    def years_of_use(self, curve: Continuation, groups: Iterable[int]) -> Array:
        """From the middle of each age group to the end of childbearing."""
        left = np.array([self.lifetime(group) - GROUP_YEARS / 2 for group in groups])
        return model.use_between(curve, 0, left)

    @cached_property
    def _fertile(self) -> list[int]:
        """The groups that have a natural fertility."""
        if self.options.fertility == "calendar":
            return list(range(GROUPS))
        return np.flatnonzero(self.natural({})[0] > 0).tolist()

    @cached_property
    def known(self) -> list[int]:
        """The groups that have every input, so that couples can accept at those ages."""
        sterile = self.sterile({})[0]
        return [g for g in self._fertile if self.asks_sterility or not np.isnan(sterile[g])]

    def groups(self, labels: tuple[str, ...], place: str) -> list[int]:
        chosen = [AGE_GROUPS.index(label) for label in labels] or self.known
        if not chosen or set(chosen) - set(self.known):
            raise DemodbError(
                f"{place} is {listed(labels) or 'empty'}, but there are inputs only for "
                f"{listed(AGE_GROUPS[g] for g in self.known) or 'no age'}. For other ages, give "
                "natural_fertility and sterile in a table, with --set schedule=FILE."
            )
        return chosen

    @cached_property
    def ages(self) -> list[int]:
        return self.groups(self.options.age, "The option age")

    @cached_property
    def bases(self) -> list[int]:
        return self.groups(self.options.base, "The option base")

    def lifetime(self, group: int) -> int:
        """The years from acceptance in which potential fertility is above zero."""
        return GROUP_YEARS * (self._fertile[-1] + 1 - group)

    def horizon(self, *groups: int) -> int:
        years = self.options.years
        return self.lifetime(min(groups)) if years == "lifetime" else years
