"""What the user asked an analysis for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

from demodb.common.errors import DemodbError, listed
from demodb.engine.columns import Columns
from demodb.engine.definition import OptionsT
from demodb.engine.flags import SPECIAL_CODES, SUBSAMPLE
from demodb.engine.kinds import KINDS, Kind
from demodb.engine.options import SurveyOptions
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.store.connecting import Connection
from demodb.store.surveys import Survey
from demodb.store.user_sql import check_expression

# By survey: for a region and district, the labels under which its records are to be grouped.
Merges = Mapping[str, Mapping[tuple[str, str], tuple[str, str]]]


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    connection: Connection
    # In the order of fieldwork.
    surveys: Sequence[Survey]
    by: Sequence[str]
    where: str | None
    options: OptionsT
    results: Results
    # Whether its surveys are to be taken as one sample.
    pools: bool = False
    merges: Merges = field(default_factory=dict)

    @property
    def columns(self) -> set[str]:
        """Those that --by and --where name."""
        return names_in(self.by, self.where, self.surveys)

    def refuse_by(self, *dimensions: str) -> None:
        """For those that the analysis's own rows may have."""
        if taken := [name for name in self.by if name in dimensions]:
            raise DemodbError(
                f"--by cannot take {listed(taken)}: the results have a column of that name. Give "
                "the variable another name in the recipe."
            )

    def sample(
        self,
        survey: Survey,
        table: str | Kind = "women",
        weighted: bool | None = None,
        standing_for: Mapping[str, str] | None = None,
    ) -> Sample:
        """By default it is weighted unless the option `weighted` says not."""
        assert isinstance(self.options, SurveyOptions)
        weighted = getattr(self.options, "weighted", True) if weighted is None else weighted

        results = self.results

        def note(text: str, doubted: str | None = None) -> None:
            # A code is a value from the records.
            results.note(f"{survey.name}: {text}", shared="" if doubted else None)
            if doubted:
                reading = [name for name, own in (results.reads or {}).items() if doubted in own]
                results.flag(survey.name, SPECIAL_CODES, reading or None)

        kind = KINDS[table] if isinstance(table, str) else table
        columns = Columns(self.connection, survey, kind, note, standing_for)
        columns.merged = self.merges.get(survey.name, {})
        sample = Sample(columns, self.by, self.where, self.options, results, weighted)
        if sample.groups_are_of_a_subsample:
            results.of_a_subsample = True
            results.flag(survey.name, SUBSAMPLE)
        return sample


def names_in(by: Sequence[str], where: str | None, surveys: Sequence[Survey]) -> set[str]:
    """A file's own name for a variable may be anything, and is then no expression."""

    def is_variable(name: str) -> bool:
        tables = (own for s in surveys for own in (*s.variables.values(), *s.in_files.values()))
        return any(name in own for own in tables)

    plain = {name for name in by if re.fullmatch(r"\w+", name) or is_variable(name)}
    checked = [check_expression(text, "--by") for text in by if text not in plain]
    checked += [check_expression(where, "--where")] if where else []
    return plain.union(*(own.sure_columns for own in checked)) - KINDS.keys()
