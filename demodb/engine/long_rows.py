"""Turns the numbers that an analysis added into the columns of `run_estimates`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from demodb.common.glossary import SHARE, Indicator
from demodb.store.results import COMPARED
from demodb.survey.arrays import Booleans, Integers
from demodb.survey.intervals import confidence_intervals

NUMBERS = ("value", "se", "ci_low", "ci_high", "deff", "denominator", "weighted_denominator")
COUNTS = ("n", "rests_on")
SEPARATOR = "; "
Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Block:
    """One indicator's rows: a single one, or one for each of `groups` of a `scan`.

    A label, a number or the flags is one value for all the rows, or an array with one for each.
    """

    survey: str
    indicator: str
    dimensions: Mapping[str, Any]
    # Each is followed by the separator.
    flags: str | Texts
    numbers: Mapping[str, Any]
    scan: object = None
    groups: Integers = field(default_factory=lambda: np.zeros(1, np.intp))


class Caveat(NamedTuple):
    """Flags for a survey's rows that are `about` some labels, by indicator and dimensions."""

    survey: str
    about: Mapping[str, str]
    flags: Callable[[str, Mapping[str, str]], Sequence[str]]


def long_rows(
    blocks: Sequence[Block],
    by: Sequence[str],
    indicators: Mapping[str, Indicator],
    reasons: Collection[str],
    caveats: Sequence[Caveat],
    simulated: set[str],
) -> pa.Table:
    """`reasons` are the flags that explain an empty value or error."""
    numbers, texts, labels = _columns(blocks)
    for name in NUMBERS:
        numbers[name][np.isinf(numbers[name])] = np.nan
    value, se = numbers["value"], numbers["se"]
    se[np.isnan(value)] = np.nan
    position, names = pd.factorize(texts["indicator"])
    signed = np.array([indicators[name].signed for name in names])[position]
    shares = np.array([indicators[name].unit == SHARE for name in names])[position]
    limits = confidence_intervals(value, se, numbers["freedom"], shares & ~signed, ~signed)
    for name, computed in zip(("ci_low", "ci_high"), limits, strict=True):
        numbers[name] = np.where(np.isnan(numbers[name]), computed, numbers[name])

    def finished(flags: str, survey: str, empty: bool, no_error: bool) -> str | None:
        """No number is ever empty without a flag that says why."""
        raised = flags.split(SEPARATOR)[:-1]
        if (empty or no_error) and not any(flag in reasons for flag in raised):
            raised.append("no_data" if empty else "no_standard_error")
        raised += ["simulated"] * bool(simulated.intersection(survey.split(" + ")))
        return SEPARATOR.join(dict.fromkeys(raised)) or None

    flags = texts["flags"] + _of_caveats(caveats, by, texts, labels) if caveats else texts["flags"]
    no_error = np.isnan(se) & ~np.isnan(numbers["freedom"])
    flags = _each_distinct(finished, flags, texts["survey"], np.isnan(value), no_error)
    arrays = {name: pa.array(labels[name], pa.string()) for name in sorted(labels)}
    has = {name: own.is_valid().to_numpy(zero_copy_only=False) for name, own in arrays.items()}
    grouped = np.any([np.zeros(len(value), bool), *(has[n] for n in by if n in has)], axis=0)
    return pa.table(
        {
            "position": np.arange(len(value)),
            "survey": pa.array(texts["survey"], pa.string()),
            "indicator": pa.array(names, pa.string()).take(position),
            "grouped_by": pa.array(["", ",".join(sorted(by))]).take(grouped.astype(int)),
            "dimensions": _as_map(arrays, np.reshape([*has.values()], (len(has), len(value)))),
            **{n: pa.array(numbers[n], from_pandas=True).cast(pa.int64()) for n in COUNTS},
            "flag": pa.array(flags, pa.string()),
            **{name: pa.array(numbers[name], from_pandas=True) for name in NUMBERS},
        }
    )


def _columns(blocks: Sequence[Block]) -> tuple[dict[str, NDArray[Any]], ...]:
    """Numbers, texts and labels. The blocks of one scan are dealt out group by group."""
    scans = [block.scan for block in blocks]
    sizes = [len(block.groups) for block in blocks]
    turn = np.cumsum([a is not b for a, b in zip(scans, [None, *scans], strict=False)])
    order = np.lexsort((np.concatenate([b.groups for b in blocks]), np.repeat(turn, sizes)))
    numbers = {name: np.full(len(order), np.nan) for name in (*NUMBERS, *COUNTS, "freedom")}
    texts = {name: np.empty(len(order), object) for name in ("survey", "indicator", "flags")}
    names = {name for block in blocks for name in block.dimensions}
    labels, start = {name: np.empty(len(order), object) for name in names}, 0
    for block, size in zip(blocks, sizes, strict=True):
        rows = slice(start, start := start + size)
        for name, column in texts.items():
            column[rows] = getattr(block, name)
        for name, number in block.numbers.items():
            if number is not None:
                numbers[name][rows] = number
        for name, label in block.dimensions.items():
            labels[name][rows] = label
    return tuple({n: own[order] for n, own in each.items()} for each in (numbers, texts, labels))


def _of_caveats(
    caveats: Sequence[Caveat],
    by: Sequence[str],
    texts: Mapping[str, Texts],
    labels: Mapping[str, Texts],
) -> Texts:
    about = (name for caveat in caveats for name in caveat.about)
    read = {*by, "across", "variable", COMPARED, *about}
    names = [name for name in labels if name in read]

    def flags(survey: str, indicator: str, *own: str | None) -> str:
        known = {name: label for name, label in zip(names, own, strict=True) if label is not None}
        return "".join(
            flag + SEPARATOR
            for caveat in caveats
            if caveat.survey in survey.split(" + ") and caveat.about.items() <= known.items()
            for flag in caveat.flags(known.get(COMPARED, indicator), known)
        )

    return _each_distinct(flags, texts["survey"], texts["indicator"], *(labels[n] for n in names))


def _each_distinct(function: Callable[..., str | None], *columns: NDArray[Any]) -> Texts:
    """The function of each row, called once for each distinct one."""
    key = np.zeros(len(columns[0]), np.intp)
    for column in columns:
        codes, distinct = pd.factorize(column)
        key = pd.factorize(key * (len(distinct) + 1) + codes)[0]
    first = np.unique(key, return_index=True)[1]
    found = [function(*row) for row in zip(*(column[first] for column in columns), strict=True)]
    return np.array(found, object)[key]


def _as_map(labels: Mapping[str, pa.Array], has: Booleans) -> pa.MapArray:
    row, column = np.nonzero(has.T)
    every = pa.concat_arrays([pa.array([], pa.string()), *labels.values()])
    return pa.MapArray.from_arrays(
        np.append(0, has.sum(axis=0).cumsum()).astype(np.int32),
        pa.array(list(labels), pa.string()).take(column),
        every.take(column * has.shape[1] + row),
    )
