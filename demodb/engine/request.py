"""What the user asked an analysis for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic

from demodb.common.errors import DemodbError, listed
from demodb.engine.columns import Columns
from demodb.engine.definition import OptionsT
from demodb.engine.kinds import KINDS, Kind
from demodb.engine.options import SurveyOptions
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.store.connecting import Connection
from demodb.store.surveys import Survey
from demodb.store.user_sql import check_expression


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    connection: Connection
    # In the order of fieldwork.
    surveys: Sequence[Survey]
    by: Sequence[str]
    where: str | None
    options: OptionsT
    results: Results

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

        def note(text: str) -> None:
            self.results.note(f"{survey.name}: {text}")

        kind = KINDS[table] if isinstance(table, str) else table
        columns = Columns(self.connection, survey, kind, note, standing_for)
        return Sample(columns, self.by, self.where, self.options, self.results, weighted)


def names_in(by: Sequence[str], where: str | None, surveys: Sequence[Survey]) -> set[str]:
    """A file's own name for a variable may be anything, and is then no expression."""
    in_files = [own for survey in surveys for own in survey.in_files.values()]
    in_files += [
        dict.fromkeys(own, True) for survey in surveys for own in survey.variables.values()
    ]
    plain = {n for n in by if re.fullmatch(r"\w+", n) or any(n in own for own in in_files)}
    checked = [check_expression(text, "--by") for text in by if text not in plain]
    checked += [check_expression(where, "--where")] if where else []
    return plain.union(*(own.columns for own in checked if not own.has_subquery)) - KINDS.keys()
