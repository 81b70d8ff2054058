"""The DDI codebook (.xml) that comes with an IPUMS extract."""

import re
from dataclasses import dataclass
from xml.etree import ElementTree

from demodb.ingest.files import InputFile
from demodb.ingest.readers.dictionaries import Field
from demodb.ingest.readers.records import SourceVariable

NO_VALUE = r"(?:n/a|n\.?i\.?u\.?|not in universe|missing|unknown|illegible|not reported)"
NO_VALUE_LABEL = re.compile(rf"{NO_VALUE}(?:(?:/| or ){NO_VALUE})?(?: or blank| \(.*\))?", re.I)
# Variables without categories list their special codes in prose, as in "9999999 = N/A".
NO_VALUE_INSTRUCTION = re.compile(rf"(?<![\d.-])(\d{{1,20}})\s*=\s*{NO_VALUE}(?! or )", re.I)
PERSON = "P"
MOST_DECIMALS = 30


@dataclass(frozen=True)
class Codebook:
    """In a rectangular extract, every variable's only record type is PERSON."""

    file: InputFile
    fields: dict[str, Field]
    variables: dict[str, SourceVariable]
    record_types: dict[str, list[str]]
    # In a hierarchical extract: the variable that gives a line's type, and the household's key.
    type_variable: str | None
    key_variable: str | None

    def width(self, record_type: str) -> int:
        own = [name for name, types in self.record_types.items() if record_type in types]
        return max(self.fields[name].end for name in own)


def is_codebook(file: InputFile) -> bool:
    with file.open() as stream:
        return b"codeBook" in stream.read(4096).replace(b"\0", b"")


def read_codebook(file: InputFile) -> Codebook:
    try:
        root = ElementTree.fromstring(file.read_bytes().strip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise file.damaged(error) from error
    fields, variables, record_types = {}, {}, {}
    for element in root.iterfind(".//{*}dataDscr/{*}var"):
        field = _field(file, element)
        if field.name in fields:
            raise file.error(f"it describes {field.name} twice. Download the codebook again.")
        fields[field.name], variables[field.name] = field, _described(element)
        record_types[field.name] = element.get("rectype", PERSON).split()
    if not any(PERSON in types for types in record_types.values()):
        raise file.error("it describes no variables of persons. Use the extract's DDI codebook.")
    persons = root.find(f".//{{*}}recGrp[@rectype='{PERSON}']")
    named = {} if persons is None else persons.attrib
    type_variable, key = (named.get(role, "").lower() for role in ("recidvar", "keyvar"))
    if type_variable not in fields and any(t != [PERSON] for t in record_types.values()):
        raise file.error("it has several record types, but no variable that tells them apart.")
    return Codebook(
        file,
        fields,
        variables,
        record_types,
        type_variable if type_variable in fields else None,
        key if key in fields else None,
    )


def _field(file: InputFile, element: ElementTree.Element) -> Field:
    name = (element.get("name") or element.get("ID") or "").lower()
    location, form = element.find("{*}location"), element.find("{*}varFormat")
    place = {} if location is None else location.attrib
    numbers = [place.get("StartPos", ""), place.get("EndPos", ""), element.get("dcml", "0")]
    plain = all(number.isdecimal() and len(number) < 10 for number in numbers)
    first, last, decimals = map(int, numbers) if plain else (0, 0, 0)
    if not name or not 1 <= first <= last or decimals > MOST_DECIMALS:
        raise file.error(
            f"it does not say where {name or 'a variable without a name'} is, or with how many "
            "decimals. Download the codebook again."
        )
    is_text = form is not None and form.get("type") == "character"
    return Field(name, first - 1, last, is_text, decimals=decimals)


def _described(element: ElementTree.Element) -> SourceVariable:
    variable = SourceVariable((element.findtext("{*}labl") or "").strip() or None)
    for category in element.iterfind("{*}catgry"):
        code = (category.findtext("{*}catValu") or "").strip()
        label = (category.findtext("{*}labl") or "").strip()
        if code.removeprefix("-").isdecimal():
            variable.value_labels[float(code)] = label
            if NO_VALUE_LABEL.fullmatch(label):
                variable.missing.add(float(code))
    scale = 10 ** int(element.get("dcml", "0"))
    instructions = NO_VALUE_INSTRUCTION.findall(element.findtext("{*}codInstr") or "")
    variable.missing |= {int(code) / scale for code in instructions}
    return variable
