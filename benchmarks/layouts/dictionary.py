"""Reads a DHS .MAP listing. It shares nothing with demodb's reader, which it is used to test."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

ITEM = re.compile(
    r"(?P<name>\w+) +(\(id\) )?(?P<label>.*?) +(?P<start>\d+) +(?P<width>\d+) +(?P<type>A?N) +I"
    r" +(?P<occurrences>\d+) +\d+ +(No|Yes) +(No|Yes)"
)
VALUE = re.compile(r" {20,}(?P<missing>\(m\) )?(?P<low>-?\d+)(:(?P<high>-?\d+))?( +(?P<label>.*))?")
LETTER = re.compile(r" {31}(?P<letter>\S)( .*)?")
FURTHER_VALUE_SET = re.compile(r"  \(\w+_VS(?P<number>\d+)\).*")
NOT_FILLED = re.compile(r"NA ?-.*|.*[- ]NA")


@dataclass
class Variable:
    """One entry. A repeated one, such as b3, has a column for each occurrence."""

    name: str
    label: str
    start: int
    width: int
    is_text: bool
    occurrences: int
    labels: dict[int, str] = field(default_factory=dict)
    ranges: list[tuple[int, int]] = field(default_factory=list)
    missing: list[int] = field(default_factory=list)
    # Of a calendar: the letters of each of its columns, by number.
    letters: dict[int, str] = field(default_factory=dict)

    @property
    def filled(self) -> bool:
        return not NOT_FILLED.fullmatch(self.label)

    @property
    def columns(self) -> list[str]:
        if self.occurrences == 1:
            return [self.name]
        digits = len(str(self.occurrences))
        return [f"{self.name}_{n:0{digits}d}" for n in range(1, self.occurrences + 1)]

    @property
    def codes(self) -> list[int]:
        """Both edges of each range, and every labelled or missing code."""
        return sorted({*self.labels, *self.missing, *(end for ends in self.ranges for end in ends)})


@cache
def read_dictionary(path: Path) -> dict[str, Variable]:
    """By name, in lower case."""
    variables: dict[str, Variable] = {}
    variable, value_set = None, 1
    for line in map(str.rstrip, _text(path).splitlines()):
        if item := ITEM.fullmatch(line):
            name, value_set = item["name"].lower(), 1
            start, width, occurrences = map(int, item.group("start", "width", "occurrences"))
            variable = Variable(
                name, item["label"], start, width, item["type"] == "AN", occurrences
            )
            variables[name] = variable
        elif further := FURTHER_VALUE_SET.fullmatch(line):
            value_set = int(further["number"])
        elif variable and variable.is_text:
            if letter := LETTER.fullmatch(line):
                variable.letters[value_set] = variable.letters.get(value_set, "") + letter["letter"]
        elif variable and value_set == 1 and (value := VALUE.fullmatch(line)):
            if value["missing"]:
                variable.missing.append(int(value["low"]))
            elif value["high"] or not value["label"]:
                variable.ranges.append((int(value["low"]), int(value["high"] or value["low"])))
            else:
                variable.labels.setdefault(int(value["low"]), value["label"])
    return variables


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError:
        return path.read_text("windows-1252")
