"""Labels from the .DO and .MAP files that DHS ships beside formats that hold none."""

import re

from demodb.common.text import decode
from demodb.ingest.readers.records import Records, SourceVariable

Variables = dict[str, SourceVariable]
# Every label that a set gives each code, in the order of the file.
LabelSet = dict[float, list[str]]

CODE = r"-?\d{1,20}(?:\.\d+)?"
QUOTED = r'(?:`"(.*?)"\'|"(.*?)"(?=[\s;,]|$))'
VARIABLE_LABEL = re.compile(rf"^\s*label var\w*\s+(\w+)\s+{QUOTED}", re.M | re.I)
LABEL_USE = re.compile(r"^\s*label val\w*\s+((?:\w+[ \t]+)*?\w+)\s+(\w+)(?![ \t]*\w)", re.M | re.I)
LABEL_SET = re.compile(r"^\s*label def\w*\s+(\w+)(.*?)(?=^\s*label |\Z)", re.M | re.I | re.S)
LABEL = re.compile(rf"({CODE})\s+{QUOTED}")
SET_OPTION = re.compile(r",\s*(modify|replace)\b")
# After the label come the start, length, two types, occurrences, decimals and two answers.
MAP_ITEM = re.compile(
    r"(\w+)(?:\$(\d+))?\s+(?:\(id\) )?(.*?)\s*\d{1,5}\s+\d+\s+A?N?\s+\w+\s+\d+\s+\d+\s+\w+\s+\w+\s*"
)
MAP_VALUE_SET = re.compile(r"\s+\(\w+_VS(\d+)\).*")
MAP_VALUE = re.compile(rf"\s+(\(m\)\s+)?({CODE})(?::({CODE}))?(?:\s+(.*))?")
MOST_MISSING = 1000


def add_companion_labels(records: Records) -> None:
    """Fill in what the data file itself does not say. A .DO is read as text and never run."""
    texts = {}
    for suffix in (".do", ".map"):
        if file := records.file.companion(suffix):
            records.companions.append(file)
            texts[suffix] = decode(file.read_bytes(), records.encoding)
    mapped = _read_map(texts.get(".map", ""))
    for described in (_read_do(texts.get(".do", ""), mapped), mapped):
        for name, variable in records.variables.items():
            if known := _find(described, name):
                variable.label = variable.label or known.label
                if not variable.value_labels:
                    variable.value_labels, variable.note = known.value_labels, known.note
                variable.missing |= known.missing


def _find(described: Variables, name: str) -> SourceVariable | None:
    """The .MAP lists b3 once for b3_01 to b3_20."""
    return described.get(name) or described.get(re.sub(r"_\d+$", "", name))


def _read_do(text: str, mapped: Variables) -> Variables:
    variables = {
        name.lower(): SourceVariable(compound or plain)
        for name, compound, plain in VARIABLE_LABEL.findall(text)
    }
    sets = _label_sets(text)
    for names, set_name in LABEL_USE.findall(text):
        for name in names.lower().split():
            variable = variables.setdefault(name, SourceVariable())
            _choose_labels(name, variable, sets.get(set_name.lower(), {}), _find(mapped, name))
    return variables


def _label_sets(text: str) -> dict[str, LabelSet]:
    sets: dict[str, LabelSet] = {}
    for name, body in LABEL_SET.findall(text):
        options = SET_OPTION.findall(LABEL.sub("", body))
        labels = sets[name.lower()] = {} if "replace" in options else sets.get(name.lower(), {})
        for code, compound, plain in LABEL.findall(body):
            earlier = [] if "modify" in options else labels.get(float(code), [])
            labels[float(code)] = list(dict.fromkeys([*earlier, compound or plain]))
    return sets


def _choose_labels(
    name: str, variable: SourceVariable, labels: LabelSet, mapped: SourceVariable | None
) -> None:
    """Of a code's several labels, the one that the .MAP has, or else the first.

    DHS lists a variable's own labels first, and any coarser grouping of its codes after them.
    """
    doubts = []
    for code, given in labels.items():
        listed = mapped.value_labels.get(code, "").casefold() if mapped else None
        chosen = next((label for label in given if label.casefold() == listed), given[0])
        variable.value_labels[code] = chosen
        if others := [f"'{label}'" for label in given if label != chosen]:
            doubts.append(f"{code:.15g} is taken as '{chosen}', not {' or '.join(others)}")
    if doubts:
        variable.note = (
            f"The .DO file gives a code of {name} more than one label: {'; '.join(doubts)}. "
            "If that is wrong, delete the wrong line there and load again."
        )


def _read_map(text: str) -> Variables:
    variables: Variables = {}
    variable, regrouped = SourceVariable(), False
    for line in text.splitlines():
        if line[:1].strip():
            variable, regrouped = SourceVariable(), False
            if item := MAP_ITEM.fullmatch(line):
                variable.label = item[3] or None
                variables[item[1].lower() + (f"_{item[2]}" if item[2] else "")] = variable
        elif value_set := MAP_VALUE_SET.fullmatch(line):
            # A further set groups the same codes in another way.
            regrouped = bool(variable.value_labels) and value_set[1] != "1"
        elif value := MAP_VALUE.fullmatch(line.rstrip()):
            missing, first, last, label = value.groups()
            if missing:
                count = min(int(float(last or first) - float(first)) + 1, MOST_MISSING)
                variable.missing.update(float(first) + step for step in range(count))
            # The words after a range, as in 1:90 Times, are a unit and name no code.
            elif label and not last and not regrouped:
                variable.value_labels.setdefault(float(first), label)
    return variables
