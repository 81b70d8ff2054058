"""Chooses and names a run's long rows, for its tables and charts."""

from collections.abc import Sequence

import pandas as pd

from demodb.store.results import ALL, COMPARED, dimensions_of

# How many points of a curve are shown, and the months of one that is shown to its end.
MOST_MONTHS, SHORT_MONTHS = 8, 72
RATIOS = {"odds_ratio": "Odds ratio", "rate_ratio": "Rate ratio", "hazard_ratio": "Hazard ratio"}


def pick(rows: pd.DataFrame, *indicators: str, **labels: str) -> pd.DataFrame:
    """The rows of any of these indicators, if some are named, less the dimensions given a label."""
    rows = with_dimensions(rows, *labels)
    chosen = (rows[list(labels)] == list(labels.values())).all(axis=1)
    chosen &= rows["indicator"].isin(indicators) | (not indicators)
    return rows[chosen].drop(columns=list(labels))


def with_dimensions(rows: pd.DataFrame, *names: str) -> pd.DataFrame:
    """A dimension that the run lacks is `all` throughout."""
    return rows.assign(**{name: ALL for name in names if name not in rows})


def by_trait(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows within the categories of a variable, named as a model's terms are."""
    rows = with_dimensions(rows, "variable", "category").query("variable != 'all'")
    return rows.assign(variable=rows["variable"] + "=" + rows["category"]).drop(columns="category")


def apart_from_differences(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A run's own rows, as they would be without `compare`, and those that it added."""
    if not {COMPARED, "comparison"} <= set(rows):
        return rows, rows[:0]
    own = rows[rows[COMPARED] == ALL]
    unused = [name for name in (COMPARED, "comparison", "across") if (own[name] == ALL).all()]
    return own.drop(columns=unused), rows[rows[COMPARED] != ALL]


def flagged(rows: pd.DataFrame, *flags: str) -> "pd.Series[bool]":
    """Whether each row has any of these."""
    return rows["flag"].astype("string").fillna("").astype(str).str.contains("|".join(flags))


def flags_in(rows: pd.DataFrame) -> list[str]:
    return list({flag: 0 for text in rows["flag"].dropna().unique() for flag in text.split("; ")})


def common_flags(rows: pd.DataFrame) -> list[str]:
    """Those that every row has."""
    each = [str(text).split("; ") for text in rows["flag"].unique()]
    return [flag for flag in flags_in(rows) if all(flag in own for own in each)]


def without_flags(rows: pd.DataFrame, *said: str) -> pd.DataFrame:
    """For flags that a table's own wording already conveys."""
    kept = {
        text: "; ".join(flag for flag in text.split("; ") if flag not in said) or None
        for text in rows["flag"].dropna().unique()
    }
    return rows.assign(flag=rows["flag"].map(kept).astype("str"))


def group_names(rows: pd.DataFrame, without: Sequence[str] = ()) -> "pd.Series[str]":
    """A name for each row's survey and group, less the dimensions that a chart itself shows."""
    names = [name for name in dimensions_of(rows) if name not in without]
    several = rows["survey"].nunique() > 1

    def name_of(survey: str, *labels: str) -> str:
        parts = [
            f"{name} {label}" if label[:1].isdigit() or label in ("true", "false") else label
            for name, label in zip(names, labels, strict=True)
            if label != ALL
        ]
        return ", ".join([survey, *parts] if several or not parts else parts)

    cells = rows[["survey", *names]].itertuples(index=False)
    return pd.Series([name_of(*cell) for cell in cells], index=rows.index, dtype="str")


def at_round_months(curves: pd.DataFrame) -> pd.DataFrame:
    """A few points of survival curves, until most of what will happen has."""
    months, gone = pd.to_numeric(curves["month"]), 1 - curves["value"]
    gone = gone if flagged(curves, "too_few").all() else gone.mask(flagged(curves, "too_few"))
    last, given = months.max(), months[months > 0].min()
    if last > SHORT_MONTHS and gone.any():
        last = months[gone <= 0.9 * gone.max()].max()
    steps = (
        *(3, 6, 12, 24, 60, 120) * bool(given >= 1),
        *(given * n for n in (1, 10, 20, 100, 1000)),
    )
    fitting = (own for own in sorted(steps) if round(own / given, 6) % 1 == 0)
    step = next((own for own in fitting if last / own <= MOST_MONTHS), given)
    shown: pd.Series[bool] = (months / step).round(6) % 1 == 0
    return pd.DataFrame(curves[shown & (months > 0) & (months < last + step)])


def first_groups(rows: pd.DataFrame, column: str, most: int) -> tuple[pd.DataFrame, str]:
    """The rows of the first `most` groups, and a subtitle that says so if there are more."""
    groups = rows[column].unique()
    cut = f"The first {most} of {len(groups):,} groups. " * (len(groups) > most)
    return rows[rows[column].isin(groups[:most])], cut
