"""Direct and smoothed figures of districts, and their changes. A figure pools the districts."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.coverage.cases import BOTH, EARLIER, LATER, Case, Family, Truth
from benchmarks.districts import surveys as s
from demodb.database import Database

KEYS, BY = ["draw", "district"], ["district"]
OUTCOMES = {"common": "share", "rare": "share", "events": "mean", "level": "mean"}
FULL = {"spatial": True, "predictors": "poverty"}
SMOOTHED: dict[str, tuple[str, dict[str, Any]]] = {
    "a share near 35%": ("common", {}),
    "a share near 35%, with a predictor": ("common", {"predictors": "poverty"}),
    "a share near 35%, spatial": ("common", FULL),
    "a share near 35%, benchmarked": ("common", FULL | {"benchmark": True}),
    "a share near 4%": ("rare", {}),
    "a share near 4%, spatial": ("rare", FULL),
    "a rate, spatial": ("events", FULL | {"scale": "log"}),
    "a mean, spatial": ("level", FULL),
}
# The earlier round's truth is drawn apart from the later one's, by seeds from this on.
EARLIER_SEEDS = 10**6


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    truths = {}
    for round_, name in enumerate(BOTH):
        first = seed + EARLIER_SEEDS * (name == EARLIER)
        each = {draw: s.truths(first + draw) for draw in range(1, surveys + 1)}
        people = pd.concat(s.sample(own, round_).assign(draw=draw) for draw, own in each.items())
        people.to_csv(path := folder / f"{name}.csv", index=False)
        database.load(path, loader=s.RECIPE, survey=name)
        database.fit("mean", name, KEYS, of=[*OUTCOMES] if name == LATER else "common")
        truths[name] = pd.concat(own.assign(draw=str(draw)) for draw, own in each.items())
    database.load(s.write_places(folder))
    return truths[LATER].assign(change=truths[LATER]["common"] - truths[EARLIER]["common"])


def true(outcome: str, sampled: bool = True) -> Truth:
    # The truths keep the districts' numbers as their index.
    return lambda areas: areas[s.UNSAMPLED[areas.index] != sampled].set_index(KEYS)[outcome]


def true_ranks(outcome: str, predicted: bool) -> Truth:
    def ranks(areas: pd.DataFrame) -> Any:
        ranked = areas[~s.UNSAMPLED[areas.index] | predicted].set_index(KEYS)[outcome]
        return ranked.groupby("draw").rank(ascending=False)

    return ranks


def cases() -> Iterator[Case]:
    direct = {f"{kind} variable={name} district=*": true(name) for name, kind in OUTCOMES.items()}
    yield Case("mean", "districts", direct, {"of": [*OUTCOMES]}, by=BY)
    change = {"difference district=*": true("change")}
    yield Case("change", "districts", change, {"indicator": "common"}, BOTH, BY)
    for setting, (outcome, options) in SMOOTHED.items():
        figure, predicted = (
            f"{OUTCOMES[outcome]} model=smoothed district=*",
            "predictors" in options,
        )
        truths = {figure: true(outcome), "rank district=*": true_ranks(outcome, predicted)}
        if predicted:
            truths[f"{figure} (no sample)"] = true(outcome, sampled=False)
        yield Case(
            "smooth", setting, truths, {"indicator": outcome, "ranks": True, **options}, by=BY
        )


def error_over_direct(table: pd.DataFrame) -> pd.DataFrame:
    """For each model in the table, its root mean squared error over the direct figures'."""
    errors, ratios = table["rmse"].to_dict(), {}
    for setting, (outcome, _) in SMOOTHED.items():
        direct = "mean", "districts", f"{OUTCOMES[outcome]} variable={outcome} district=*"
        smoothed = "smooth", setting, f"{OUTCOMES[outcome]} model=smoothed district=*"
        if direct in errors and smoothed in errors:
            ratios[setting] = errors[smoothed] / errors[direct]
    return pd.Series(ratios, name="ratio", dtype=float).rename_axis("setting").to_frame()


FAMILY = Family(load, [*cases()], per_file=50)
