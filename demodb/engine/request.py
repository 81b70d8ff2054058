"""What the user asked an analysis for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic

from demodb.common.errors import DemodbError, listed
from demodb.engine.columns import Columns
from demodb.engine.definition import OptionsT
from demodb.engine.kinds import KINDS
from demodb.engine.options import SurveyOptions
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.store.connecting import Connection
from demodb.store.surveys import Survey


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    connection: Connection
    # In the order of fieldwork.
    surveys: Sequence[Survey]
    by: Sequence[str]
    where: str | None
    options: OptionsT
    results: Results

    def refuse_by(self, *dimensions: str) -> None:
        """For those that the analysis's own rows may have."""
        if taken := [name for name in self.by if name in dimensions]:
            raise DemodbError(
                f"--by cannot take {listed(taken)}: the results have a column of that name. Give "
                "the variable another name in the recipe."
            )

    def sample(self, survey: Survey, table: str = "women", weighted: bool | None = None) -> Sample:
        """By default it is weighted unless the option `weighted` says not."""
        assert isinstance(self.options, SurveyOptions)
        weighted = getattr(self.options, "weighted", True) if weighted is None else weighted
        columns = Columns(self.connection, survey, KINDS[table])
        return Sample(columns, self.by, self.where, self.options, self.results, weighted)
