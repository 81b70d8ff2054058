"""Regressions side by side, with their reference categories, as in a journal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from demodb.common.names import outside_brackets, split_outside_brackets
from demodb.report.documents import parts
from demodb.report.documents.parts import Cell, Head, Line, Marks, PaperTable, Row
from demodb.report.rows import RATIOS
from demodb.store.results import ALL
from demodb.survey.model_matrix import INTERCEPT

EFFECTS = RATIOS | {
    "coefficient": "Coefficient",
    "marginal_effect": "Marginal effect",
    "predicted_probability": "Predicted probability",
}
NOTE = "Intervals and p-values allow for the sample's weights, clusters and strata."
WHOLE_TERMS = " A p-value beside a variable's name is of Wald's test of all its categories."


@dataclass(frozen=True)
class Fitted:
    """One equation: the rows of one run, survey, group and outcome."""

    heading: str
    description: str
    rows: pd.DataFrame

    @cached_property
    def by_term(self) -> dict[tuple[str, str], Row]:
        return {(row["indicator"], row["term"]): row for row in self.rows.to_dict("records")}

    @cached_property
    def terms(self) -> list[str]:
        """Each category has a prediction or events, and all but the reference a coefficient."""
        listing = (term for name, term in self.by_term if name.startswith(("predicted", "events")))
        levels = [term for term in listing if not split_outside_brackets(_split(term)[0], ":")[1:]]
        found: dict[str, None] = {}
        for term in (term for name, term in self.by_term if name == "coefficient"):
            alike = [level for level in levels if _split(level)[0] == _split(term)[0]]
            found |= dict.fromkeys([*alike, term])
        return list(found)

    def shown(self, effect: str) -> list[str]:
        """A variable that has no such effect, as a baseline has no ratio, is left out."""
        own = [term for name, term in self.by_term if name == effect]
        variables = {_split(term)[0] for term in own}
        return (
            own if "predicted" in effect else [t for t in self.terms if _split(t)[0] in variables]
        )


def regression_table(
    models: Sequence[Fitted],
    effect: str,
    title: str,
    name_of: Callable[[str], str],
    meanings: Mapping[str, str],
    source: str,
) -> PaperTable:
    """`name_of` gives a variable's heading."""
    labels = (EFFECTS[effect], "95% CI", "p")
    heads = [Head(model.heading, label) for model in models for label in labels]
    variables: dict[str, dict[str, str]] = {}
    for term in (term for model in models for term in model.shown(effect)):
        if term != INTERCEPT or effect == "coefficient":
            variable, level = _split(term)
            variables.setdefault(variable, {})[term] = level
    marks, lines = Marks(), []
    for variable, terms in sorted(variables.items(), key=lambda pair: pair[0] == INTERCEPT):
        heading = " \u00d7 ".join(map(name_of, split_outside_brackets(variable, ":")))
        if any(terms.values()):
            tests = ([Cell(), Cell(), _p(model, variable)] for model in models)
            lines.append(Line(heading, [cell for own in tests for cell in own], "panel"))
        for term, level in terms.items():
            cells = [cell for model in models for cell in _cells(model, effect, term, marks)]
            lines.append(Line(level, cells) if level else Line(heading, cells, "single"))
    sizes = ([parts.count(model.rows["n"].max()), Cell(), Cell()] for model in models)
    events = [model.by_term.get(("events", ALL), {}).get("value") for model in models]
    if any(events):
        cells = [cell for own in events for cell in (parts.count(own), Cell(), Cell())]
        lines.append(Line("Events, unweighted", cells, "single"))
    lines.append(Line("Number, unweighted", [cell for own in sizes for cell in own], "total"))
    tested = any(cell.text for line in lines if line.kind == "panel" for cell in line.cells)
    notes = [f"{model.heading}: {model.description}" for model in models]
    notes += [NOTE + WHOLE_TERMS * tested, *marks.notes(meanings), source]
    return PaperTable(title, "Characteristic", heads, lines, notes)


def _cells(model: Fitted, effect: str, term: str, marks: Marks) -> list[Cell]:
    if (row := model.by_term.get((effect, term))) is None:
        reference = term in model.terms and ("coefficient", term) not in model.by_term
        return [Cell("Reference" * reference), Cell(), Cell()]
    # A small effect of a number, such as of a year of age, needs a further digit.
    digits = 3 if "ratio" not in effect or (abs(row["value"] - 1) < 0.05 and "=" not in term) else 2
    figure = marks.figure(row, 1, digits)
    # The term's p-value is its coefficient's, and so not of what the model predicts.
    untested = figure.value is None or effect.startswith(("marginal", "predicted"))
    return [figure, parts.interval(row, 1, digits), Cell() if untested else _p(model, term)]


def _p(model: Fitted, term: str) -> Cell:
    return parts.p_value(model.by_term.get(("p_value", term), {}).get("value"))


def _split(term: str) -> tuple[str, str]:
    """A term's variables, and its categories in words. A label may itself hold a colon."""
    variables: list[str] = []
    levels: list[str] = []
    for factor in split_outside_brackets(term, ":") or [term]:
        at = next((at for at, found in outside_brackets(factor) if found == "="), None)
        if at is not None:
            variables.append(factor[:at])
            levels.append(parts.worded(factor[at + 1 :]))
        elif levels and f": {factor}" in term:
            levels[-1] += f": {factor}"
        else:
            variables.append(factor)
    return ":".join(variables), " \u00d7 ".join(levels)
