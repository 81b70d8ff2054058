"""Published figures as long rows, shaped as estimates are."""

from collections.abc import Sequence

import pandas as pd

from demodb.store.connecting import Connection
from demodb.store.results import ALL, dimensions_of, with_parents
from demodb.store.sql_text import identifier, literal

CELLS = "tabulation_cells"
# What `analysis` says of a published figure.
TABULATION = "tabulation"
# A working column, named as no dimension can be.
BORDERS = "borders?"
# DHS gives a country's mortality for five years, and its regions' for ten.
WINDOW = "reference_period"
PLACES = ("region", "district")
OWN_COLUMNS = (*PLACES, "residence", "education", "wealth", "sex", "cohort", "age")
TABULATION_FLAGS = {
    "small_sample": (
        "The source prints this figure in parentheses, so use it with caution. In NFHS, that "
        "means 25 to 49 unweighted cases."
    ),
    "too_few": (
        "The source suppresses this figure. In NFHS, that means fewer than 25 unweighted cases."
    ),
    "not_collected": "The source says that this figure is not available.",
    "no_data": "The source prints a symbol in place of a number.",
    "negative": (
        "The figure is negative in the source. Check it, because a spreadsheet may have turned "
        "parentheses into a minus sign."
    ),
    "impossible": "The source gives a share of more than 100%, so the value is left empty.",
    "inner_region": (
        "This region lies inside another region of the same table, so counting both would count "
        "it twice."
    ),
    "sources_disagree": "Another source gives a different figure. See the `disagreements` view.",
    "source_warning": (
        "The source may be wrong, so check the figure before you use it. The `warning` column of "
        "the `tabulations` view says why."
    ),
    "unmatched_place": (
        "The name matches no known place, so the figure cannot be linked to other surveys by place."
    ),
    "borders_changed": (
        "The area's borders differ between the surveys, so its figures are not comparable."
    ),
}


def published_rows(connection: Connection, indicator: str) -> pd.DataFrame:
    """The preferred source of each figure, and then any that disagree with it."""
    keys = connection.execute(
        "SELECT DISTINCT unnest(map_keys(dimensions)) FROM labelled_cells WHERE indicator = ?",
        [indicator],
    ).fetchall()
    further = [
        f"coalesce(dimensions[{literal(k)}], 'all') AS {identifier(k)}" for (k,) in sorted(keys)
    ]
    return connection.execute(
        f"""SELECT survey, '{TABULATION}' AS analysis, indicator,
            {", ".join([*OWN_COLUMNS, *further])}, value, se, ci_low, ci_high, n,
            coalesce(nullif(regexp_extract(wording, '\\[(\\w+ years) preceding', 1), ''), 'all')
                AS {WINDOW},
            nullif(concat_ws('; ', flag, CASE WHEN simulated THEN 'simulated' END), '') AS flag,
            printed, source, borders AS "{BORDERS}"
        FROM tabulations JOIN surveys USING (survey)
        WHERE indicator = ?
            AND (preferred OR contains(flag, 'sources_disagree') AND value IS NOT NULL)
        ORDER BY first_interview, survey, region <> 'all', region, district <> 'all', district,
            min((source_id, position)) OVER (
                PARTITION BY survey, place, dimensions, {", ".join(OWN_COLUMNS[2:])}),
            NOT preferred, source_id""",
        [indicator],
    ).df()


def broken_down(rows: pd.DataFrame, by: Sequence[str]) -> tuple[pd.DataFrame, bool]:
    """Each survey's totals and its groups by `by`, and whether any survey has those groups.

    A row is left out only for a total of its own, so a dimension with none, such as the age of a
    rate, needs no asking for.
    """
    names = [name for name in dimensions_of(rows) if name not in (BORDERS, WINDOW)]
    asked = [name for name in with_parents(by) if name in names]
    others = [name for name in names if name not in asked]
    chosen, found = pd.Series(False, rows.index), not by
    for _, own in rows.groupby("survey", sort=False):
        # Districts do not stand in for a country that lacks the groups asked for.
        own = _widest(own, names, [name for name in others if name in PLACES])
        groups = own[:0]
        if set(by) <= set(names):
            groups = _widest(own[(own[list(by)] != ALL).all(axis=1)], names, others, asked)
        totals = _widest(own[(own[asked] == ALL).all(axis=1)], names, others, asked)
        if by and groups.empty:
            totals = totals[(totals[list(PLACES)] == ALL).all(axis=1)]
        chosen[groups.index.union(totals.index)] = True
        found |= not groups.empty
    return rows[chosen], found


def _widest(
    rows: pd.DataFrame, names: Sequence[str], over: Sequence[str], within: Sequence[str] = ()
) -> pd.DataFrame:
    """Less each row whose own total, over any of the dimensions `over`, is among the rows.

    That total has the row's labels `within`, and in each other dimension its label or `all`.
    """
    whole = rows[[name for name in names if name not in within]] == ALL
    covered = pd.Series(False, rows.index)
    for _, pattern in whole.drop_duplicates().iterrows():
        summed = whole.columns[pattern]
        labels = pd.MultiIndex.from_frame(rows[["survey", *(n for n in names if n not in summed)]])
        finer = ~whole[summed.intersection(list(over))].all(axis=1)
        if finer.any():
            covered |= finer & labels.isin(labels[(whole == pattern).all(axis=1)])
    return rows[~covered]
