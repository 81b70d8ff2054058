"""The words of a table for a paper: its headings, its title and the note of its source."""

import json
import re
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from demodb.catalogue.definitions import find_definition
from demodb.common.errors import listed
from demodb.common.glossary import label_in
from demodb.report.documents.parts import worded
from demodb.report.rows import flagged
from demodb.store.connecting import Connection
from demodb.store.surveys import own_definitions
from demodb.store.tabulations import TABULATION, TABULATION_FLAGS

HEADINGS = {"bmi": "BMI", "wealth": "Wealth quintile"}


class Captions:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @cached_property
    def flags(self) -> dict[str, str]:
        stored = self._connection.execute("SELECT flag, min(meaning) FROM flags GROUP BY ALL")
        return TABULATION_FLAGS | dict(stored.fetchall())

    def indicator(self, name: str, surveys: Sequence[str], analysis: str = "") -> str:
        own = find_definition(name, own_definitions(self._connection))
        label = own.label if own else label_in(analysis, name)
        return label or self.variable(name, surveys)

    def variable(self, name: str, surveys: Sequence[str]) -> str:
        """A file's label for one of its own variables. An expression stays as it was typed."""
        if label := self._described("label", name, surveys):
            return worded(str(label))
        if name.startswith("I(") and name.endswith(")"):
            return name[2:-1]
        return HEADINGS.get(name) or (
            worded(name.replace("_", " ")) if name.isidentifier() else name
        )

    def codes(self, name: str, surveys: Sequence[str]) -> list[str]:
        """A variable's labels, in the order of its codes."""
        labels = self._described("value_labels", name, surveys)
        return [label for _, label in sorted(labels.items())] if isinstance(labels, dict) else []

    def unit(self, analysis: str, indicator: str) -> tuple[str, str]:
        """With its population, where that is known."""
        if analysis == TABULATION:
            query = "SELECT min(unit), '' FROM tabulation_cells WHERE indicator = ?"
            unit, whom = self._connection.execute(query, [indicator]).fetchall()[0]
            return unit or "", whom
        query = "SELECT unit, population FROM indicators WHERE analysis = ? AND indicator = ?"
        unit, whom = self._connection.execute(query, [analysis, indicator]).fetchall()[0]
        return indicator if unit == "as the variable" else unit, whom

    def title(self, title: str, rows: pd.DataFrame) -> str:
        return title + " (SIMULATED DATA)" * bool(flagged(rows, "simulated").any())

    def source(self, rows: pd.DataFrame, where: str | None) -> str:
        runs = sorted(map(int, rows["run_id"].dropna().unique()))
        surveys = [name for joined in rows["survey"].unique() for name in joined.split(" + ")]
        # A run rests on every file that it might have read, and says which tables it did.
        files = self._connection.execute(
            """SELECT DISTINCT file FROM run_sources JOIN sources USING (source_id)
            JOIN source_contents USING (source_id) JOIN runs USING (run_id)
            WHERE list_contains($1, run_id) AND list_contains($2, survey) AND coalesce(
                (((details::JSON::MAP(VARCHAR, JSON))[survey] -> 'read')::VARCHAR[])
                    .list_contains(table_name),
                true)
            ORDER BY file""",
            [runs, surveys],
        ).fetchall()
        names = [file for (file,) in files] + [*rows.get("source", pd.Series()).dropna().unique()]
        names = list(dict.fromkeys(names))
        parts = [f"Only records where {where}."] * bool(where)
        parts.append(f"Source: {listed(rows['survey'].unique())} ({listed(names) or 'no file'}).")
        parts += [f"demodb run{'s' * (len(runs) > 1)} {listed(runs, len(runs))}."] * bool(runs)
        stale = [why for why in rows.get("stale", pd.Series()).dropna().unique() if why]
        return " ".join(parts + [f"Stale, since {why}." for why in stale])

    def remarks(self, rows: pd.DataFrame) -> list[str]:
        """The runs' notes that bear on these rows, less their advice on what to type."""
        found = self._connection.execute(
            "SELECT notes FROM runs WHERE list_contains(?, run_id) ORDER BY run_id",
            [sorted(map(int, rows["run_id"].dropna().unique()))],
        ).fetchall()
        shown, surveys = set(rows["indicator"]), tuple(rows["survey"].unique())
        remarks: dict[str, None] = {}
        of_children = any(own.of_children for name in shown if (own := find_definition(name, {})))
        beside_the_point = "single_cluster|: left out, as" + "|: For children" * (not of_children)
        for note in (note for (notes,) in found for note in json.loads(notes)):
            said = re.split(r"(?<=\.) (?=To |Choose )", note)[0]
            if lack := re.fullmatch(r"(.* lacks .*), for (.*)\.", said):
                absent = [name for name in lack[2].split(", ") if name in shown]
                said = f"{lack[1]}, for {listed(absent)}." if absent else ""
            if said.startswith(surveys) and not re.search(beside_the_point, said):
                remarks[said.replace("_", " ") if ": used its" in said else said] = None
        return list(remarks)

    def _described(self, column: str, name: str, surveys: Sequence[str]) -> object:
        found = self._connection.execute(
            f"""SELECT {column} FROM dictionary
            WHERE variable = ? AND list_contains(?, survey) AND collected
            ORDER BY source_id DESC""",
            [name, list(surveys)],
        ).fetchone()
        return found and found[0]
