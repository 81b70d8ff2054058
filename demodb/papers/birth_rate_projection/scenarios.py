"""A scenario says who is eligible, and how many couples are sterilized each year."""

import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from demodb.common.errors import DemodbError
from demodb.engine.input_tables import RATES_PER_1000, SHARES, InputTable, Range
from demodb.engine.options import Options, Several
from demodb.papers.birth_rate_projection import paper

MOST_YEARS, MOST_SCENARIOS = 100, 12
PARITIES = Range(0, 15)
EFFORTS = ("share", "operations_per_1000")
Share = Annotated[float, SHARES]


class Rule(NamedTuple):
    eligibility: str
    parity: int

    @property
    def label(self) -> str:
        words = {"at-least": f"parity {self.parity}+", "exact": f"parity {self.parity}"}
        return words.get(self.eligibility, "all wives")


class Scenario(Options):
    share: Several[Share] = ()
    """The share of eligible, unsterilized couples who are sterilized each year. Give one value, or
    one for each year; the last value then continues. With a survey, the default is its current pace
    of sterilization."""
    operations_per_1000: Several[Annotated[float, RATES_PER_1000]] = ()
    """The annual number of operations per 1,000 people, as an alternative to `share`. Give one
    value, or one for each year."""
    eligibility: Literal["at-least", "exact", "all"] = "at-least"
    """Which married women are eligible. `at-least` is those with `parity` or more children, `exact`
    is those with exactly that number, and `all` is every married woman."""
    parity: Annotated[int, PARITIES] = paper.PARITY
    """The number of children at which a couple becomes eligible."""

    @model_validator(mode="after")
    def _has_one_effort(self) -> Self:
        if self.share and self.operations_per_1000:
            raise ValueError("Give share or operations_per_1000, or each in its own scenario")
        return self

    @property
    def rule(self) -> Rule:
        if self.eligibility == "all" or (self.eligibility, self.parity) == ("at-least", 0):
            return Rule("all", 0)
        return Rule(self.eligibility, self.parity)

    @property
    def amounts(self) -> tuple[float, ...]:
        return self.share or self.operations_per_1000

    def title(self, otherwise: str) -> str:
        """`otherwise` names the effort of a scenario that states none."""
        shown = [f"{amount:g}" for amount in self.amounts]
        amounts = "/".join(shown if len(shown) <= 3 else [shown[0], "...", shown[-1]])
        effort = f"share {amounts}" if self.share else f"{amounts} per 1,000"
        return f"{effort if shown else otherwise}, {self.rule.label}"

    def but(self, settings: dict[str, object]) -> "Scenario":
        """These settings, and this scenario's for the rest."""
        own = {name: getattr(self, name) for name in Scenario.model_fields}
        if settings.keys() & set(EFFORTS):
            own = {name: value for name, value in own.items() if name not in EFFORTS}
        return Scenario.parse(own | settings)


Named = tuple[str, Scenario]


def parse_scenarios(text: str, usual: Scenario) -> list[Named]:
    """From `name: key=value key=value; ...`. A name that is left out comes back empty."""
    scenarios = []
    for part in filter(str.strip, text.split(";")):
        name, _, settings = part.rpartition(":") if "=" in part else (part.strip(": "), "", "")
        words = re.sub(r"\s*([=,])\s*", r"\1", settings).split()
        given: dict[str, object] = {
            key.replace("-", "_"): value for key, _, value in (w.partition("=") for w in words)
        }
        try:
            if len(given) < len(words) or not all(given.values()):
                raise DemodbError("Write each setting once, as in 'slow: share=0.05 parity=2'.")
            scenarios.append((name.strip(), usual.but(given)))
        except DemodbError as error:
            raise DemodbError(f"The option scenarios, at {part.strip()!r}: {error}") from error
    return scenarios


def read_scenarios(path: Path, usual: Scenario) -> list[Named]:
    """One row for each scenario, or with a `year` column, for each change in its effort."""
    table = InputTable(path, ["scenario"], ["year", *Scenario.model_fields])
    names = np.array(table.text("scenario"))
    years = np.nan_to_num(table.numbers("year", Range(0, MOST_YEARS)))
    efforts = table.numbers("share", SHARES), table.numbers("operations_per_1000", RATES_PER_1000)
    scenarios = []
    for name in dict.fromkeys(names.tolist()):
        rows = np.flatnonzero(names == name)
        rows, settings = rows[np.argsort(years[rows])], dict[str, object]()
        if years[rows[0]] or (years[rows] % 1).any() or len(set(years[rows])) < len(rows):
            cause = f"scenario {name!r} should have one row, or one for each whole `year` from 0"
            raise table.error(cause, rows[-1])
        for column, amounts in zip(EFFORTS, efforts, strict=True):
            if (blank := np.isnan(amounts[rows])).all():
                continue
            if blank.any():
                raise table.error(f"{column} is blank, unlike its other years", rows[blank][0])
            lasting = np.diff(years[rows], append=years[rows[-1]] + 1).astype(int)
            settings[column] = np.repeat(amounts[rows], lasting).tolist()
        for column in {"eligibility", "parity"} & set(table.columns):
            if len(texts := {table.text(column)[row].lower() for row in rows} - {""}) > 1:
                raise table.error(f"{column} should be the same in every year", rows[-1])
            settings |= dict.fromkeys([column] * len(texts), "".join(texts))
        try:
            scenarios.append((name, usual.but(settings)))
        except DemodbError as error:
            raise table.error(str(error).removesuffix("."), rows[0]) from error
    return scenarios
