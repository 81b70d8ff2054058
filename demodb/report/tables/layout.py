"""From long rows to tables for reading."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from demodb.report.rows import common_flags, flags_in, without_flags
from demodb.store.doubts import PART_OF_SURVEY
from demodb.store.results import ALL, NARROWER, dimensions_of

EMPTY = "-"


@dataclass(frozen=True)
class Table:
    """`cells` holds text, ready to print."""

    title: str
    cells: pd.DataFrame
    note: str = ""


def number(value: float, digits: int | None = None) -> str:
    """By default, about four significant digits."""
    if pd.isna(value):
        return EMPTY
    if digits is None:
        if not math.isfinite(value) or 0 < abs(value) < 1e-4:
            return f"{value:.3g}"
        if float(value).is_integer():
            return f"{value:.0f}"
        digits = min(max(3 - math.floor(math.log10(abs(value))), 0), 6)
    return f"{value:.{digits}f}"


def intervals(rows: pd.DataFrame, digits: int | None = None) -> list[str]:
    return [
        EMPTY if pd.isna(low) else f"{number(low, digits)} to {number(high, digits)}"
        for low, high in zip(rows["ci_low"], rows["ci_high"], strict=True)
    ]


def long_table(title: str, rows: pd.DataFrame, named: bool = False) -> Table:
    """One line for each number. If `named`, it has its indicator even where all have the same."""
    shown = [c for c in ("survey", "analysis") if rows[c].nunique() > 1]
    shown += ["indicator"] * (named or rows["indicator"].nunique() > 1)
    shown += [name for name in dimensions_of(rows) if (rows[name] != ALL).any()]
    cells = rows[shown or ["indicator"]].assign(
        value=rows["value"].map(number),
        se=rows["se"].map(number),
        interval=intervals(rows),
        n=rows["n"].map(number),
    )
    # These flags are long, so one that every line has is said once, below the table.
    common = [flag for flag in common_flags(rows) if flag.startswith(PART_OF_SURVEY)]
    rows = without_flags(rows, *common) if common else rows
    further = [
        c for c in ("flag", "options", "subset", "stale", NARROWER) if c in rows and rows[c].any()
    ]
    cells = cells.join(rows[further].fillna("")).rename(columns={"interval": "95% interval"})
    return Table(title, cells, said_once(common))


def wide_table(
    title: str,
    rows: pd.DataFrame,
    across: str | Mapping[str, str],
    digits: Mapping[str, int] | int | None = None,
    errors: Sequence[str] | bool = False,
    scale: float = 1,
    sizes: bool = False,
    note: str = "",
    labels: Mapping[str, str] | None = None,
    marks: "pd.Series[str] | str" = "",
) -> Table:
    """One line for each group. `across` is a dimension, or some indicators with their headings.

    `labels` chooses and renames a dimension's. `errors` adds standard errors, to some columns or
    to all, and `sizes` the sample size. Each row's text in `marks` follows its figure.
    """
    if not isinstance(across, str):
        labels, across = across, "indicator"
    names, rows = dimensions_of(rows), rows.assign(_mark=marks)
    columns = labels or {label: label for label in rows.get(across, pd.Series()).unique()}
    rows = rows[rows[across].isin(list(columns))] if across in rows else rows[:0]
    keys = [name for name in ("survey", "indicator") if name != across and rows[name].nunique() > 1]
    keys += [name for name in names if name != across and (rows[name] != ALL).any()]
    keys = keys or ["survey"]
    lines: dict[tuple[str, ...], dict[str, str]] = {}
    flags: dict[tuple[str, ...], dict[str, None]] = {}
    for row in rows.to_dict("records"):
        key, label = tuple(row[name] for name in keys), row[across]
        line = lines.setdefault(key, dict(zip(keys, key, strict=True)))
        places = digits.get(label) if isinstance(digits, Mapping) else digits
        cell = number(row["value"] * scale, places)
        if pd.notna(row["se"]) and (errors if isinstance(errors, bool) else label in errors):
            cell += f" ({number(row['se'] * scale, places)})"
        line[columns[label]] = cell + row["_mark"]
        line.setdefault("n", number(row["n"]))
        if pd.notna(row["flag"]):
            flags.setdefault(key, {}).update(dict.fromkeys(row["flag"].split("; ")))

    # A flag that every line has is said once, below the table.
    common = [flag for flag in flags_in(rows) if all(flag in flags.get(key, ()) for key in lines)]
    for key, line in lines.items():
        line["flag"] = ", ".join(flag for flag in flags.get(key, ()) if flag not in common)
    present = set(rows[across]) if across in rows else set()
    names = [*keys, *["n"] * sizes, *(name for label, name in columns.items() if label in present)]
    names += ["flag"] * any(line["flag"] for line in lines.values())
    notes = [note, "Standard errors in parentheses." * bool(errors and rows["se"].notna().any())]
    notes.append(said_once(common))
    cells = pd.DataFrame(list(lines.values()), columns=names).fillna(EMPTY)
    return Table(title, cells, " ".join(filter(None, notes)))


percent_table = partial(wide_table, digits=1, scale=100)


def said_once(flags: Sequence[str]) -> str:
    return f"Flagged on every line: {', '.join(flags)}." * bool(flags)
