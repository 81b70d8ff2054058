"""Lets SQL name a variable's answers by their labels, and keeps its codes out of arithmetic."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from demodb.common.errors import DemodbError, unknown
from demodb.common.special_codes import code_spans, no_quantities, other_answers
from demodb.store.repeatable import Node
from demodb.store.sql_text import identifier, literal
from demodb.store.user_sql import syntax_of, walk

TOKEN = re.compile(rb"""'(?:[^']|'')*'|"(?:[^"]|"")*"|[\w\x80-\xff]+""")
EQUALITIES = ("COMPARE_EQUAL", "COMPARE_NOTEQUAL", "COMPARE_IN", "COMPARE_NOT_IN")
RANGES = (
    *("COMPARE_LESSTHAN", "COMPARE_LESSTHANOREQUALTO", "COMPARE_BETWEEN"),
    *("COMPARE_GREATERTHAN", "COMPARE_GREATERTHANOREQUALTO"),
)
# Functions that can mean only a variable's labels. The tildes are LIKE and its kin.
OF_TEXT = re.compile(r"!?~~.*|lower|upper|contains|starts_with|regexp_(full_)?match(es)?")


@dataclass(frozen=True)
class Coded:
    """A number with labels. `as_filed` is SQL for it with its `no_answer` codes still there."""

    name: str
    labels: Mapping[float, str]
    no_answer: Mapping[str, str] = field(default_factory=dict)
    as_filed: str | None = None

    def is_no_answer(self, code: float) -> bool:
        return any(low <= code <= high for low, high in code_spans(self.no_answer))

    @property
    def coded_answers(self) -> dict[float, str]:
        """Answers that are no quantity, as "on premises" is no number of minutes."""
        found = no_quantities(self.labels) | other_answers(self.labels)
        return {code: label for code, label in found.items() if not self.is_no_answer(code)}

    def text(self, column: str, otherwise: str | None = None) -> str:
        cases = " ".join(f"WHEN {c!r} THEN {literal(label)}" for c, label in self.labels.items())
        plain = otherwise or f"{column}::VARCHAR"
        return f"CASE {column} {cases} ELSE {plain} END" if cases else plain

    def code_of(self, text: str, place: str) -> float | None:
        """None for digits that are no label, which SQL reads as the code itself."""
        wanted = " ".join(text.casefold().split())
        for code, label in self.labels.items():
            if " ".join(label.casefold().split()) == wanted:
                return code
        if re.fullmatch(r"-?[\d.]+", wanted):
            return None
        cause = unknown(f"label of {self.name} called", text, self.labels.values())
        raise DemodbError(f"{place}: {cause}")


Lookup = Callable[[str], Coded | None]
# What to put in place of the token that starts at a location.
Edits = Iterator[tuple[int, str]]


def with_labels(text: str, find: Lookup, place: str) -> str:
    """So that hc57 = 'severe' is hc57 = 1, and m14 = 98 finds those who do not know."""
    tree, shift = syntax_of(text)
    edits = [edit for node in walk(tree) for edit in _compared(node, find, place)]
    return _edited(text, edits, shift)


def as_quantity(text: str, find: Lookup) -> tuple[str, list[Coded]]:
    """With the coded answers left out of whatever is averaged, and the variables that have any."""
    tree, shift = syntax_of(text)
    waiting, edits, coded = [tree], [], []
    for node in waiting:
        if node["class"] in ("FUNCTION", "CAST") and node.get("function_name") != "nullif":
            waiting += node.get("children", [node.get("child")])
        elif (variable := _coded(node, find)) and (codes := variable.coded_answers):
            column, listed = identifier(node["column_names"][0]), ", ".join(map(repr, codes))
            edits.append((node["query_location"], f"if({column} IN ({listed}), NULL, {column})"))
            coded.append(variable)
    return _edited(text, edits, shift), coded


def taken_as_numbers(text: str, find: Lookup, as_number: bool) -> Iterator[tuple[Coded, bool]]:
    """The variables in what is averaged or in a range, and whether each is in a range."""
    waiting = [(syntax_of(text)[0], as_number, False)]
    for node, averaged, ranged in waiting:
        if (averaged or ranged) and (variable := _coded(node, find)):
            yield variable, ranged
        through = node.get("class") in ("FUNCTION", "CAST")
        ranged = node.get("type") in RANGES or (ranged and through)
        parts = (
            own
            for value in node.values()
            for own in (value if isinstance(value, list) else [value])
        )
        waiting += [(own, averaged and through, ranged) for own in parts if isinstance(own, dict)]


def unheeded(text: str, codes: Mapping[float, str]) -> dict[float, str]:
    """Those that some SQL shows no sign of knowing, by a number at or near them."""
    numbers = [float(own) for own in re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", text)]
    return {
        code: label
        for code, label in codes.items()
        if not any(abs(own - code) <= max(1, 0.11 * abs(code)) for own in numbers)
    }


def _compared(node: Node, find: Lookup, place: str) -> Edits:
    sides: Sequence[Node] = [
        node[k] for k in ("left", "right", "input", "lower", "upper") if k in node
    ]
    if node.get("class") == "FUNCTION" and OF_TEXT.fullmatch(node["function_name"]):
        if node["children"] and (variable := _coded(first := node["children"][0], find)):
            yield (
                first["query_location"],
                f"({variable.text(identifier(first['column_names'][0]))})",
            )
    elif node.get("type") in ("COMPARE_IN", "COMPARE_NOT_IN"):
        sides = node.get("children", [])
    elif node.get("class") not in ("COMPARISON", "BETWEEN"):
        return
    for column in sides:
        if variable := _coded(column, find):
            yield from _with_codes(column, variable, sides, node["type"] in EQUALITIES, place)


def _with_codes(
    column: Node, variable: Coded, sides: Sequence[Node], equality: bool, place: str
) -> Edits:
    for constant in (side for side in sides if side["class"] == "CONSTANT"):
        kind, code = constant["value"]["type"]["id"], constant["value"].get("value")
        if kind == "VARCHAR" and variable.labels:
            if (code := variable.code_of(label := code, place)) is None:
                continue
            yield constant["query_location"], f"({code!r})"
            if variable.is_no_answer(code) and not variable.as_filed:
                raise DemodbError(
                    f"{place}: '{label}' was set missing in {variable.name} when it was kept. "
                    f"Ask for {variable.name} IS NULL."
                )
        elif kind != "INTEGER":
            continue
        if equality and variable.as_filed and code is not None and variable.is_no_answer(code):
            yield column["query_location"], variable.as_filed


def _coded(node: Node, find: Lookup) -> Coded | None:
    plain = node.get("class") == "COLUMN_REF" and len(node["column_names"]) == 1
    return find(node["column_names"][0].lower()) if plain else None


def _edited(text: str, edits: Sequence[tuple[int, str]], shift: int) -> str:
    """The parser counts in bytes."""
    content = text.encode()
    for location, new in sorted(dict(edits).items(), reverse=True):
        if location >= shift and (
            token := TOKEN.match(content, min(location - shift, len(content)))
        ):
            content = content[: token.start()] + new.encode() + content[token.end() :]
    return content.decode()
