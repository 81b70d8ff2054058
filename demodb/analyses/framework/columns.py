"""The columns that --by, --where and formulas can name in one table of one survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from demodb.errors import DemodbError, unknown
from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier, literal
from demodb.store.surveys import Survey
from demodb.store.user_sql import Expression, check_expression, explained

MISSING = "missing"
# Labels whose order is not the alphabet's.
ORDERED_LABELS = (
    *("urban", "rural"),
    *("none", "primary", "secondary", "higher"),
    *("poorest", "poorer", "middle", "richer", "richest"),
)


def label_order(label: str) -> tuple[int, float, str]:
    """Numbers by size, known scales by rank, the rest by alphabet, and `missing` last."""
    if label in ORDERED_LABELS:
        return 0, ORDERED_LABELS.index(label), ""
    try:
        return 1, float(label[0] + label[1:].split("-")[0].rstrip("+")), label
    except (ValueError, IndexError):
        return 2 + (label == MISSING), 0, label.casefold()


@dataclass(frozen=True)
class Columns:
    connection: Connection
    survey: Survey
    table: str

    @cached_property
    def stored(self) -> list[str]:
        query = f"SELECT * FROM {identifier(self.table)} LIMIT 0"
        return [column[0] for column in self.connection.execute(query).description]

    @cached_property
    def kept(self) -> list[str]:
        known = self.survey.variables.get(self.table, {})
        return [name for name, variable in known.items() if variable.kept_as]

    @property
    def records(self) -> str:
        """A query of the survey's records, with each kept variable as a column."""
        known = self.survey.variables[self.table] if self.kept else {}
        kept = "".join(
            f", kept[{literal(name)}]{'::DOUBLE' * (known[name].kept_as == 'number')} "
            f"AS {identifier(name)}"
            for name in self.kept
        )
        survey = literal(self.survey.name)
        return f"SELECT *{kept} FROM {identifier(self.table)} WHERE survey = {survey}"

    def resolve(self, name: str, place: str, by_variable: bool = False) -> str:
        """The column that a user means. `by_variable` also accepts the source's name for it."""
        name = name.lower()
        known = self.survey.variables.get(self.table, {})
        if name not in (*self.stored, *self.kept):
            column = next((c for c, variable in known.items() if variable.variable == name), None)
            if column is None:
                fix = "To use another variable of the source, load it again with --keep."
                cause = unknown(f"column of {self.table}", name, [*self.stored, *self.kept], fix)
                raise DemodbError(f"{place}: {cause}")
            if not by_variable:
                raise DemodbError(
                    f"{place}: {name} was loaded as the column {column}. Use that, or load the "
                    f"file again with --keep {name} to have its codes."
                )
            name = column
        generated = name in ("survey", "source_id", "woman_id", "birth_index", "case_id", "kept")
        if not generated and not self.survey.has(self.table, name):
            raise DemodbError(
                f"{place}: {self.survey.name} has no values of {name}: it was not collected, or "
                "is not in the file. Use another column."
            )
        return name

    def expression(self, text: str, place: str) -> Expression:
        """A user's SQL over these columns, checked and known to run."""
        expression = check_expression(text, place)
        if not expression.has_subquery:
            for name in sorted(expression.columns - {self.table}):
                self.resolve(name, place)
        with explained(place):
            self.connection.execute(
                f"SELECT count(*) FROM ({self.records}) AS {identifier(self.table)} "
                f"WHERE {expression.sql} IS NULL"
            )
        return expression

    def label(self, name: str) -> str:
        """SQL for a column's values as the labels of a dimension."""
        column = f"{identifier(self.table)}.{identifier(name)}"
        text = f"{column}::VARCHAR"
        if name in self.kept:
            variable = self.survey.variables[self.table][name]
            text = f"{identifier(self.table)}.kept[{literal(name)}]"
            labels: Sequence[tuple[float, str]] = self.connection.execute(
                "SELECT code, label FROM labels WHERE source_id = ? AND variable = ?",
                [variable.source_id, variable.variable],
            ).fetchall()
            if labels and variable.kept_as == "number":
                cases = " ".join(f"WHEN {code!r} THEN {literal(label)}" for code, label in labels)
                text = f"CASE {column} {cases} ELSE {text} END"
        # A group that is itself called "all" must not pass for the total.
        return f"coalesce(regexp_replace({text}, '^all$', 'all (label)'), {literal(MISSING)})"
