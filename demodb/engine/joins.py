"""SQL that sets further columns beside a kind's records: a file's variables, and other records'."""

from collections.abc import Mapping, Sequence

from demodb.common.errors import DemodbError, listed
from demodb.common.special_codes import code_spans
from demodb.engine.kinds import Link
from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier, literal
from demodb.store.variables import Entry, keys_of

# The name under which the records themselves are read.
OWN = "_own"
# Their padding differs between formats.
PADDED = ("case_id", "household_id")


class Unfetched(DemodbError):
    """Variables that are still only in their files. A fit fetches them, and starts again."""

    def __init__(self, survey: str, wanted: Mapping[str, Sequence[str]]) -> None:
        names = listed(name for own in wanted.values() for name in own)
        super().__init__(f"{names} has not been read from {survey}'s file yet. Fit it again.")
        self.survey, self.wanted = survey, wanted


def as_filed(name: str) -> str:
    """The column that has a variable with all of its codes."""
    return identifier(f"{name} as filed")


def from_files(variables: Mapping[str, tuple[str, Sequence[Entry]]]) -> tuple[dict[str, str], str]:
    """Columns and their joins. Each variable has its table, and an entry for each of its files."""
    columns, joins = {}, dict[tuple[str, ...], str]()
    for name, (table, entries) in variables.items():
        held = tuple(entry.stored_in for entry in entries if entry.stored_in)
        if held not in joins:
            alias = f"_file{len(joins)}"
            rows = " UNION ALL BY NAME ".join(f"FROM {identifier(own)}" for own in held)
            on = " AND ".join(f"{alias}.{key} = {OWN}.{key}" for key in keys_of(table))
            joins[held] = f"LEFT JOIN ({rows}) AS {alias} ON {on}"
        code = f"_file{list(joins).index(held)}.{identifier(entries[0].variable)}"
        types = {entry.stored_as for entry in entries}
        if "text" in types:
            columns[identifier(name)] = code
            continue
        wide = "DOUBLE" if "number" in types else "BIGINT"
        spans = code_spans(key for entry in entries for key in entry.no_answer or ())
        none = " OR ".join(f"{code} BETWEEN {low:.15g} AND {high:.15g}" for low, high in spans)
        answer = f"if({none}, NULL, {code})" if none else code
        columns |= {identifier(name): f"{answer}::{wide}", as_filed(name): f"{code}::{wide}"}
    return columns, " ".join(joins.values())


def from_link(
    link: Link, alias: str, records: str, wanted: Mapping[str, str], by_region: bool
) -> tuple[dict[str, str], str]:
    """`wanted` has the other records' columns by their names here. No record is ever doubled."""
    pairs = {**link.on, **({"region": "region"} if by_region else {})}
    keys = [f"{_key(theirs)} AS _key{i}" for i, theirs in enumerate(pairs.values())]
    values = [f"any_value({sql}) AS _value{i}" for i, sql in enumerate(wanted.values())]
    on = [f"{alias}._key{i} = {_key(own, OWN)}" for i, own in enumerate(pairs)]
    others = (
        f"SELECT {', '.join([*keys, *values])} FROM ({records}) GROUP BY ALL HAVING count(*) = 1"
    )
    when = link.when if link.when == "true" else f"{OWN}.{link.when}"
    columns = {name: f"if({when}, {alias}._value{i}, NULL)" for i, name in enumerate(wanted)}
    return columns, f"LEFT JOIN ({others}) AS {alias} ON {' AND '.join(on)}"


def from_view(view: str, key: str, survey: str) -> str:
    rows = f"FROM {view} WHERE survey = {literal(survey)}"
    return f"LEFT JOIN ({rows}) AS {view} ON {view}.{key} = {OWN}.{key}"


def renumbered_by_region(connection: Connection, records: str) -> bool:
    """The first Indian rounds number their clusters within each state."""
    pairs = f"SELECT DISTINCT sample_point, region FROM ({records})"
    query = f"SELECT count(*) > count(DISTINCT sample_point) FROM ({pairs})"
    return bool(connection.execute(query).fetchall()[0][0])


def _key(name: str, table: str = "") -> str:
    column = f"{table}.{name}" if table else name
    return f"trim({column})" if name in PADDED else column
