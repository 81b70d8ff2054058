"""The records of one survey that the user chose, as SQL in named steps."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from demodb.engine.cells import Domain
from demodb.engine.columns import Columns
from demodb.engine.factors import IF_NEVER_MARRIED, Factor, choose_factor
from demodb.engine.reach import SURVEY_YEAR
from demodb.store.sql_text import identifier, literal


class Selection:
    """One kind of record of one survey, under the user's --by and --where."""

    def __init__(
        self, columns: Columns, by: Sequence[str], where: str | None, weighted: bool
    ) -> None:
        self.columns, self.survey, self.weighted = columns, columns.survey, weighted
        self.table, columns.where = identifier(columns.table), where or ""
        self.by = {n: columns.resolve(n, "--by") if columns.is_column(n) else n for n in by}
        self._labels = {name: columns.label(name) for name in by}
        self.groups_are_of_a_subsample = bool(columns.weight)
        self.subset = columns.expression(where, "--where") if where else None
        # With only the columns that place a record, and so quick to read.
        self.placed = columns.records

    def factor(self, by: Sequence[str]) -> Factor:
        """The all-women factor for groups of `by`."""
        if not (self.columns.kind.has_factors and self.survey.ever_married_sample):
            return Factor()
        names = [name for dimension in by for name in self.columns.columns_of(dimension)]
        if self._chooses_some_never_married:
            return Factor(flags=("ever_married_only",))
        names += self.subset.columns if self.subset else ()
        meant = {self.columns.meaning(name) for name in names} - {"survey", *SURVEY_YEAR}
        return choose_factor(self.survey, meant)

    @cached_property
    def _chooses_some_never_married(self) -> bool:
        """Whether a --where that is about marriage would have let in such a woman."""
        single = [
            f"cast_to_type({IF_NEVER_MARRIED[name]}, {name}) AS {name}"
            for name in sorted(
                IF_NEVER_MARRIED.keys() & (self.subset.columns if self.subset else ())
            )
        ]
        if not (self.subset and single):
            return False
        records = f"SELECT * REPLACE ({', '.join(single)}) FROM ({self.placed})"
        query = f"SELECT 1 FROM ({records}) AS {self.table} WHERE {self.subset.sql} LIMIT 1"
        return bool(self.columns.connection.execute(query).fetchall())

    def chosen(self, by: Sequence[str], domain: Domain, factor: Factor) -> str:
        """A query of the chosen records, with their group as `_label0` ... and as `_labels`."""
        labels = [*(self._labels[name] for name in by), *domain.split.values()]
        names = [f"_label{index}" for index in range(len(labels))]
        named = "".join(f", ({sql})::VARCHAR AS _label{i}" for i, sql in enumerate(labels))
        present = [f"{name} IS NOT NULL" for name in names[len(by) :]]
        wanted = self.subset.sql if self.subset else "true"
        # Those outside a subsample have none of its weight, and do not count.
        wanted += " AND weight > 0" * bool(self.columns.weight)
        return f"""
            WITH _loaded AS ({self.columns.records_among(domain.among)}),
            _weighted AS (
                SELECT * REPLACE ({"weight" if self.weighted else "1.0::DOUBLE"} AS weight),
                    {factor.sql} AS factor
                FROM _loaded AS {self.table} WHERE {wanted}),
            _labelled AS (
                SELECT *{named} FROM _weighted AS {self.table} {self.join(domain.view)}
                WHERE {domain.where})
            SELECT *, [{", ".join(names)}]::VARCHAR[] AS _labels FROM _labelled
            WHERE {" AND ".join(present) or "true"}"""

    def whole_size(self) -> tuple[float, int]:
        """The weight and the number of all who were sampled: for births, of the women."""
        weight = "weight" if self.weighted else "1"
        kind, records = self.columns.kind, self.columns.records
        if kind.parent and not self.columns.weight:
            records = kind.sampled.source(self.survey.name)
        query = f"SELECT sum({weight}), count(*) FROM ({records}) WHERE weight > 0"
        ((total, n),) = self.columns.connection.execute(query).fetchall()
        return total, n

    def held(self, domain: Domain) -> Domain:
        """The same domain, with its view worked out once, for an analysis that reads it often."""
        key, chosen = self.columns.kind.key, self.chosen([], Domain(domain.where), Factor())
        self.columns.connection.execute(f"""
            CREATE OR REPLACE TEMP TABLE _held AS FROM {domain.view}
            WHERE survey = {literal(self.survey.name)} AND {key} IN (SELECT {key} FROM ({chosen}))
        """)
        return replace(domain, view=f"_held AS {domain.view}")

    def join(self, view: str | None) -> str:
        """To the survey's rows of a view, or of a query in brackets with a name after it."""
        if not view:
            return ""
        own = f"SELECT * EXCLUDE (survey) FROM {view} WHERE survey = {literal(self.survey.name)}"
        name = re.findall(r"\w+", view)[-1]
        return f"JOIN ({own}) AS {name} USING ({self.columns.kind.key})"
