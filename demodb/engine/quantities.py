"""Reads a user's column or SQL expression as a number or a category."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from demodb.common.errors import DemodbError, listed, unknown
from demodb.common.names import QUOTED, outside_brackets
from demodb.engine import formula
from demodb.engine.cells import Domain
from demodb.engine.columns import Columns, as_label
from demodb.engine.factors import Factor
from demodb.engine.records import Quantity
from demodb.engine.sample import Sample
from demodb.store.sql_text import identifier
from demodb.store.user_sql import explained

NUMERIC_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|DOUBLE|FLOAT|DECIMAL\(.*\)")
PARTIAL_FUNCTION = re.compile(rf"{QUOTED}|\b(ln|log|log2|log10|sqrt)\s*\(", re.I)
MOST_LEVELS = 1000


def as_sql(text: str) -> str:
    """As a statistician means it: log is the natural one, and the log of 0 is missing."""
    for call in PARTIAL_FUNCTION.finditer(text):
        start, function = call.end(), (call[1] or "").lower()
        if function and (end := next((at for at, _ in outside_brackets(text[start - 1 :])), None)):
            inner, rest = as_sql(text[start : start + end - 1]), as_sql(text[start + end :])
            defined = (
                f"CASE WHEN ({inner}) {'>=' if function == 'sqrt' else '>'} 0 THEN ({inner}) END"
            )
            return (
                f"{text[: call.start()]}{'ln' if function == 'log' else function}({defined}){rest}"
            )
    return text


def read_quantity(
    columns: Columns, text: str, place: str, *, name: str | None = None, category: bool = False
) -> Quantity:
    """Text and conditions are categories, as is a variable whose values all have labels."""
    sql = columns.expression(as_sql(text), place).sql
    name, column = name or text, text.strip('"').lower()
    with explained(place):
        kind = columns.type_of(sql)
    labels = columns.value_labels(column)
    if labels and (category or only_has(columns, sql, *labels)):
        return Quantity(name, as_label(columns.text(column)), tuple(labels.values()))
    if NUMERIC_TYPE.fullmatch(kind):
        whole = f"regexp_replace({sql}::VARCHAR, '\\.0$', '')"
        if category:
            return Quantity(name, whole)
        return replace(read_number(columns, text, place), name=name)
    if kind not in ("VARCHAR", "BOOLEAN"):
        raise DemodbError(f"{place}: {text} is a {kind}. Use a number, a text or a condition.")
    return Quantity(name, as_label(f"{sql}::VARCHAR"))


def read_outcome(columns: Columns, text: str, place: str) -> tuple[Quantity, bool]:
    """The same, but anything that is only 0 and 1 is a number. Also whether it is so."""
    quantity = read_quantity(columns, text, place)
    sql = columns.expression(as_sql(text), place).sql
    kind = columns.type_of(sql)
    binary = kind == "BOOLEAN" or (kind != "VARCHAR" and only_has(columns, sql, 0, 1))
    return (Quantity(text, sql, numeric=True) if binary else quantity), binary


def read_number(columns: Columns, text: str, place: str) -> Quantity:
    """A condition is 0 or 1, and a variable with labels is its codes."""
    sql = columns.expression(as_sql(text), place, as_number=True).sql
    kind = columns.type_of(sql)
    if kind != "BOOLEAN" and not NUMERIC_TYPE.fullmatch(kind):
        raise DemodbError(f"{place} needs a number, and {text} is not one.")
    return Quantity(text, sql, numeric=True)


def read_predictors(sample: Sample, factors: Mapping[str, formula.Factor]) -> list[Quantity]:
    return [
        led_by(
            sample,
            read_quantity(sample.columns, f.text, formula.PLACE, name=name, category=f.category),
            f.reference,
        )
        for name, f in factors.items()
    ]


def led_by(sample: Sample, quantity: Quantity, reference: str | None) -> Quantity:
    if reference is None:
        return quantity
    route = sample.columns.reach.route(quantity.name)
    if quantity.name == "survey" or (route and route.way == "year"):
        # Each sample has only its own.
        return replace(quantity, levels=(reference,))
    levels = {level.casefold(): level for level in levels_of(sample, quantity)}
    if reference.casefold() not in levels:
        raise unknown(f"category of {quantity.name} called", reference, levels.values())
    return replace(quantity, levels=(levels[reference.casefold()], *quantity.levels))


def only_has(columns: Columns, sql: str, *values: float) -> bool:
    other = f"""SELECT 1 FROM ({columns.records}) AS {identifier(columns.table)}
        WHERE {sql} NOT IN ({", ".join(map(repr, values))}) LIMIT 1"""
    return not columns.connection.execute(other).fetchall()


def levels_of(sample: Sample, quantity: Quantity, domain: Domain | None = None) -> list[str]:
    """The categories that the chosen records have, in order."""
    return levels_of_each(sample, [quantity], domain)[0]


def levels_of_each(
    sample: Sample, quantities: Sequence[Quantity], domain: Domain | None = None
) -> list[list[str]]:
    """In one scan."""
    if not quantities:
        return []
    known = (f"if({q.known}, {q.value}, NULL)" if q.numeric else q.value for q in quantities)
    values = [f"{sql} AS _value{i}" for i, sql in enumerate(known)]
    lists = [
        f"(SELECT list(v) FROM (SELECT DISTINCT _value{i} AS v FROM combinations "
        f"WHERE v NOTNULL LIMIT {MOST_LEVELS + 1}))"
        for i in range(len(quantities))
    ]
    with explained(listed(quantity.name for quantity in quantities)):
        (found,) = sample.columns.connection.execute(f"""
            WITH combinations AS MATERIALIZED (
                SELECT DISTINCT {", ".join(values)}
                FROM ({sample.chosen([], domain or Domain(), Factor())})
                    AS {sample.table})
            SELECT {", ".join(lists)}""").fetchall()
    for quantity, labels in zip(quantities, found, strict=True):
        if len(labels or ()) > MOST_LEVELS:
            raise DemodbError(f"{quantity.name} has over {MOST_LEVELS:,} categories. Group them.")
    return [q.in_order(labels or []) for q, labels in zip(quantities, found, strict=True)]
