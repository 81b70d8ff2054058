"""Sets two lots of estimates side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from demodb.store.connecting import Connection

NUMBERS = ("value", "se", "ci_low", "ci_high", "n", "deff", "denominator", "weighted_denominator")
KEY = ("survey", "indicator", "cell")
# Sums taken in another order differ in their last digits, and a curve fit magnifies that.
RELATIVE, ABSOLUTE = 1e-6, 1e-9


def _keyed_rows(connection: Connection, rows: str) -> pd.DataFrame:
    """`rows` is a table or query with the columns of `run_estimates`."""
    return connection.execute(f"""
        SELECT position, rests_on, survey, indicator,
            -- A test names the dimensions that it is across in the order in which they were typed.
            array_to_string(list_sort(list_transform(map_entries(dimensions), lambda entry:
                entry.key || '=' || if(entry.key = 'across',
                    array_to_string(list_sort(string_split(entry.value, ',')), ','), entry.value)
            )), ', ') AS cell,
            {", ".join(f"{name}::DOUBLE AS {name}" for name in NUMBERS)}, coalesce(flag, '') AS flag
        FROM {rows} ORDER BY position""").df()


def stored_rows(connection: Connection, run_id: int) -> pd.DataFrame:
    return _keyed_rows(connection, f"(FROM run_estimates WHERE run_id = {run_id:d})")


def recomputed_rows(connection: Connection, run: Mapping[str, Any]) -> pd.DataFrame:
    """Of a run as `read_provenance` gives it, from the records as they are now."""
    from demodb.engine.fitting import compute_again

    connection.register("recomputed", compute_again(connection, run).estimates)
    try:
        return _keyed_rows(connection, "recomputed")
    finally:
        connection.unregister("recomputed")


def paired(before: pd.DataFrame, after: pd.DataFrame, key: Sequence[str] = KEY) -> pd.DataFrame:
    """Each row beside its twin, if it has one. Other columns end in `_before` and `_after`."""
    sides = [
        rows.assign(repeat=rows.groupby(list(key), dropna=False).cumcount())
        for rows in (before, after)
    ]
    both = sides[0].merge(sides[1], "outer", [*key, "repeat"], suffixes=("_before", "_after"))
    return both.sort_values(["position_before", "position_after"], ignore_index=True)


def agree(both: pd.DataFrame, name: str) -> NDArray[np.bool_]:
    return np.isclose(both[f"{name}_before"], both[f"{name}_after"], RELATIVE, ABSOLUTE, True)


def moved(before: pd.DataFrame, after: pd.DataFrame, key: Sequence[str] = KEY) -> pd.DataFrame:
    """The rows that differ. `moved` names the columns, or is `added` or `dropped`."""
    both = paired(before, after, key)
    differs = pd.DataFrame({name: ~agree(both, name) for name in NUMBERS})
    differs["flag"] = both["flag_before"] != both["flag_after"]
    names = [", ".join(differs.columns[row]) for row in differs.to_numpy()]
    both["moved"] = pd.Series(names, dtype="str")
    both.loc[both["position_before"].isna(), "moved"] = "added"
    both.loc[both["position_after"].isna(), "moved"] = "dropped"
    both["change"] = both["value_after"] - both["value_before"]
    both = both.rename(columns={"value_before": "before", "value_after": "after"})
    shown = [*key, "before", "after", "change", "se_before", "se_after", "moved"]
    return both.loc[both["moved"] != "", shown].reset_index(drop=True)
