"""Labels from the .DO and .MAP files that DHS ships beside formats that hold none."""

import re

from demodb.ingest.readers.records import Records, SourceVariable
from demodb.ingest.text import decode

Variables = dict[str, SourceVariable]

QUOTED = r'(?:`"(.*?)"\'|"(.*?)"(?=[\s;]|$))'
VARIABLE_LABEL = re.compile(rf"^\s*label var\w*\s+(\w+)\s+{QUOTED}", re.M | re.I)
LABEL_USE = re.compile(r"^\s*label val\w*\s+(\w+)\s+(\w+)", re.M | re.I)
LABEL_SET = re.compile(r"^\s*label def\w*\s+(\w+)(.*?)(?=^\s*label |\Z)", re.M | re.I | re.S)
LABEL = re.compile(rf"(-?\d+)\s+{QUOTED}")
MAP_ITEM = re.compile(r"(\w+)(?:\$(\d+))?\s+(.*?)\s+\d+\s+\d+\s+A?N?\s+\w+\s+\d+\s+\d+\s+\w+\s+\w+")
MAP_VALUE = re.compile(r"\s+(\(m\)\s+)?(-?\d+)\s+(\S.*)")


def add_companion_labels(records: Records) -> None:
    """Fill in what the data file itself does not say. A .DO is read as text and never run."""
    for suffix, parse in ((".do", _read_do), (".map", _read_map)):
        if file := records.file.companion(suffix):
            records.companions.append(file)
            described = parse(decode(file.read_bytes(), records.encoding))
            for name, variable in records.variables.items():
                # The .MAP lists b3 once for b3_01 to b3_20.
                if known := described.get(name) or described.get(re.sub(r"_\d+$", "", name)):
                    variable.label = variable.label or known.label
                    variable.value_labels = variable.value_labels or known.value_labels
                    variable.missing |= known.missing
                    variable.label_fault = variable.label_fault or known.label_fault


def _read_do(text: str) -> Variables:
    variables = {
        name.lower(): SourceVariable(compound or plain)
        for name, compound, plain in VARIABLE_LABEL.findall(text)
    }
    sets = {name.lower(): LABEL.findall(body) for name, body in LABEL_SET.findall(text)}
    for name, set_name in LABEL_USE.findall(text):
        variable = variables.setdefault(name.lower(), SourceVariable())
        for code, compound, plain in sets.get(set_name.lower(), []):
            label = compound or plain
            if (first := variable.value_labels.setdefault(float(code), label)) != label:
                variable.label_fault = (
                    f"its .DO file labels code {code} of {name} both '{first}' and '{label}'. "
                    "Delete the wrong line there."
                )
    return variables


def _read_map(text: str) -> Variables:
    variables: Variables = {}
    variable = SourceVariable()
    for line in text.splitlines():
        if line[:1].strip():
            variable = SourceVariable()
            if item := MAP_ITEM.match(line):
                variable.label = item[3]
                variables[item[1].lower() + (f"_{item[2]}" if item[2] else "")] = variable
        elif value := MAP_VALUE.match(line):
            if value[1]:
                variable.missing.add(float(value[2]))
            else:
                variable.value_labels.setdefault(float(value[2]), value[3].strip())
    return variables
