"""The DHS recipes against the dictionaries of NFHS-3, 4 and 5, code by code."""

import re
from pathlib import Path

import pyarrow as pa
import pytest

from benchmarks.layouts.releases import RECIPES, RELEASES, entry_name
from demodb.common.special_codes import code_spans
from demodb.ingest.columns import look_up
from demodb.ingest.files import data_files
from demodb.ingest.mapping import TableMapping
from demodb.ingest.readers.records import Records, SourceVariable
from demodb.ingest.recipes import read_recipe
from tests.ingest.layouts import meanings
from tests.ingest.layouts.meanings import DESPITE_MISSING, FROM_LABEL

FILES = [(kind, version) for kind in RECIPES for version in RELEASES]
FILES.remove(("KR", "7C"))
EVERY_FILE = pytest.mark.parametrize(("kind", "version"), FILES)
LABELS = pytest.mark.parametrize("labelled", [True, False], ids=["labelled", "bare"])
# A recipe names these for other surveys' sake. No round has them, or none filled them.
NEVER_FILLED = {"ssimul", "v393", "hw1a"}
CALENDAR = "  00111PPB".ljust(80)


class Listed(Records):
    """A file's description, from its dictionary. A repeated variable has its first occurrence."""

    def __init__(self, variables, labelled):
        Path("file.csv").write_text("a\n1\n")
        super().__init__(*data_files(Path("file.csv")), None)
        for column, variable in variables.items():
            described = SourceVariable(variable.label, dict(variable.labels), set(variable.missing))
            self.variables[column] = described if labelled else SourceVariable()

    def _read(self, names):
        raise NotImplementedError


@pytest.fixture
def dictionary(shared, kind, version):
    return RELEASES[version].dictionary(shared / "data/nfhs-dictionaries", kind)


def sections(kind):
    name, tables = RECIPES[kind]
    recipe = read_recipe(name)
    found = {table: getattr(recipe, table) for table in tables}
    return found | {tables[0]: found[tables[0]] | recipe.survey.completion}


def sources(columns, dictionary):
    """The recipe's variables that the round filled, each under the name of its first column."""
    found = {}
    for source in (source for column in columns.values() for source in column.source):
        variable = dictionary.get(entry_name(source, dictionary))
        if variable and variable.filled:
            found[source if variable.is_text else variable.columns[0]] = variable
    return found


def meaning_of(column, variable, kind, version):
    known = meanings.MEANINGS[kind] | meanings.BY_ROUND[RELEASES[version].number]
    return known.get(column) or known[variable.name]


def probes(variable, declared, *further):
    """The dictionary's codes, and any that the recipe calls missing within one of its ranges."""
    ends = [int(end) for table in declared for span in code_spans(table) for end in span]
    inside = [end for end in ends if any(low <= end <= high for low, high in variable.ranges)]
    return sorted({*variable.codes, *inside, *further})


def converted(mapping, variables, rows):
    batch = {
        name: pa.array(
            [row.get(name, row.get(variable.name)) for row in rows],
            pa.string() if variable.is_text else pa.float64(),
        )
        for name, variable in variables.items()
    }
    return mapping.convert(batch, 0).to_pylist()


def readings(table, columns, dictionary, kind, version, labelled):
    """Gives each variable's name, a code, a column and its value, in a record with little else.

    Where a column has several sources, the later are tried in files without the earlier.
    """
    variables = sources(columns, dictionary)
    usual = {"v000": RELEASES[version].code, "hv000": RELEASES[version].code, "b3_01": 1111}
    untried = dict(variables)
    while untried:
        mapping = TableMapping(Listed(variables, labelled), table, columns)
        shadowed = [c.source for c in columns.values() if set(c.source) & set(mapping.needed)]
        shadowed = {name for names in shadowed for name in names} - set(mapping.needed)
        cases = []
        for name in [name for name in untried if name not in shadowed]:
            variable = untried.pop(name)
            meaning = meaning_of(name, variable, kind, version)
            declared = [c.missing for c in columns.values() if name in _first_columns(c, variable)]
            codes = probes(variable, declared, *meaning.probes)
            for code in [usual.get(name, CALENDAR.strip())] if variable.is_text else codes:
                cases.append((name, code, meaning, usual | meaning.beside | {name: code}))
            assert cases[-1][0] == name, f"{name} lists no codes, so its meaning needs probes"
        rows = converted(mapping, variables, [record for *_, record in cases])
        for (name, code, meaning, _), row in zip(cases, rows, strict=True):
            for column, rule in meaning.gives.items():
                yield variables[name], code, column, rule, row[column]
        spent = {n for c in columns.values() if set(c.source) & set(untried) for n in c.source}
        variables = {n: v for n, v in variables.items() if n in untried or n not in spent}


def _first_columns(column, variable):
    return [
        variable.columns[0] for s in column.source if s in (variable.name, f"{variable.name}_#")
    ]


@EVERY_FILE
def test_each_label_says_what_the_recipe_takes_it_for(dictionary, kind, version):
    wrong = [
        (name, variable.label)
        for columns in sections(kind).values()
        for name, variable in sources(columns, dictionary).items()
        if not re.search(meaning_of(name, variable, kind, version).label, variable.label.lower())
    ]
    for name in read_recipe(RECIPES[kind][0]).special:
        if not re.search(meanings.SPECIAL[name], dictionary[name].label.lower()):
            wrong.append((name, dictionary[name].label))
    assert wrong == []


@pytest.mark.parametrize("kind", RECIPES)
def test_every_variable_of_a_recipe_is_filled_in_some_round(shared, kind):
    """So that none escapes the tests here, and a misspelled name is caught."""
    unseen = None
    for release in RELEASES.values():
        dictionary = release.dictionary(shared / "data/nfhs-dictionaries", kind)
        absent = {
            source
            for columns in sections(kind).values()
            for column in columns.values()
            for source in column.source
            if not getattr(dictionary.get(entry_name(source, dictionary)), "filled", False)
        }
        unseen = absent if unseen is None else unseen & absent
    assert unseen <= NEVER_FILLED


@EVERY_FILE
@LABELS
def test_every_code_gives_its_value_or_null(dictionary, kind, version, labelled):
    wrong, count = [], 0
    for table, columns in sections(kind).items():
        for variable, code, column, rule, got in readings(
            table, columns, dictionary, kind, version, labelled
        ):
            label, count = variable.labels.get(code, "").lower(), count + 1
            missing = code in variable.missing
            value = DESPITE_MISSING.get((variable.name, column)) if missing else rule(code, label)
            if value is FROM_LABEL:
                right = _is_named(got, column, code, label) if labelled else got is not None
            else:
                right = got == (pytest.approx(value) if isinstance(value, float) else value)
            if not right:
                wrong.append(
                    f"{variable.name} {code} {label!r}: {column} is {got!r}, not {value!r}"
                )
    assert wrong == []
    assert count > 150


def _is_named(got, column, code, label):
    if column == "delivery_place":
        return got == "private"
    if label.startswith("standard days"):
        return got == "standard days method (sdm)"
    return re.sub(r"\W", "", got.lower().removesuffix(f" ({code})")) == re.sub(r"\W", "", label)


@EVERY_FILE
@LABELS
def test_kept_variables_lose_their_special_codes_and_no_others(dictionary, kind, labelled):
    special = read_recipe(RECIPES[kind][0]).special
    variables = {name: dictionary[name] for name in special}
    mapping = TableMapping(Listed(variables, labelled), RECIPES[kind][1][0], {})
    cases = []
    for name, variable in variables.items():
        mapping.keep(name, name, special[name])
        cases += [(name, code) for code in probes(variable, [special[name]])]
    rows = converted(mapping, variables, [{name: code} for name, code in cases])
    wrong = []
    for (name, code), row in zip(cases, rows, strict=True):
        variable = variables[name]
        # Every label of a measurement is a reason for having none.
        is_value = code not in variable.labels and code not in variable.missing
        # These lie within some ranges, but no child weighs 99.9 kg and no blood holds 80 g/dl.
        is_value &= (name, code) != ("hw2", 999)
        is_value &= not (meanings.SPECIAL[name] == "hemoglobin" and code in (800, 990))
        if dict(row["kept"])[name] != (str(code) if is_value else None):
            wrong.append((name, code, dict(row["kept"])[name]))
    assert wrong == []


@EVERY_FILE
def test_missing_codes_are_as_wide_as_their_variables(dictionary, kind):
    declared = list(read_recipe(RECIPES[kind][0]).special.items())
    for columns in sections(kind).values():
        declared += [(s, column.missing) for column in columns.values() for s in column.source]
    narrow = {
        name
        for name, missing in declared
        if (variable := dictionary.get(entry_name(name, dictionary))) and variable.filled
        if any(high % 10 == 9 for _, high in code_spans(missing))
        if not look_up(missing, 10**variable.width - 1)
    }
    # NFHS-2 uses v605's 9 for "up to God", so the recipe's `sql` tells the rounds apart.
    assert narrow <= {"v605"}


NOT_FILLED = {
    "IR": {
        "52": {"district", "need", "completed_months"},
        "74": {"calendar_start_month", "completed_months"},
    },
    "KR": {"52": {"district", "completed_months"}, "74": {"completed_months"}},
    "PR": {"52": {"district"}},
}


@EVERY_FILE
def test_the_columns_that_each_round_fills(dictionary, kind, version):
    empty = set()
    for table, columns in sections(kind).items():
        variables = sources(columns, dictionary)
        record = {"v000": RELEASES[version].code, "hv000": RELEASES[version].code}
        for name, variable in variables.items():
            meaning = meaning_of(name, variable, kind, version)
            answers = [*meaning.probes, *(code for code in variable.codes if code > 0)]
            record.setdefault(name, CALENDAR if variable.is_text else answers[0])
        mapping = TableMapping(Listed(variables, labelled=True), table, columns)
        converted(mapping, variables, [record, record | {"v312": 6, "v215": 994}])
        empty |= {name for name in columns if name[0] != "_"} - mapping.collected
    assert empty == NOT_FILLED[kind].get(version, set())


@pytest.mark.parametrize(("kind", "version"), [("IR", "7C")])
def test_knowledge_of_each_of_the_twenty_methods_counts(dictionary):
    knows, kinds = dictionary["v304"], dictionary["v304a"]
    variables = {name: dictionary[name] for name in ("v000", "v005", "v011")}
    variables |= {name: variable for variable in (knows, kinds) for name in variable.columns}
    records = [
        {known: answer, "v304": 0, modern: 1, "v304a": 2}
        for known, modern in zip(knows.columns, kinds.columns, strict=True)
        for answer in (1, 7, 8, 9)
    ]
    mapping = TableMapping(Listed(variables, labelled=False), "women", sections("IR")["women"])
    counts = [row["modern_methods_known"] for row in converted(mapping, variables, records)]
    assert counts == [1, 0, 0, 0] * 20
