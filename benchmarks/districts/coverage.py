"""The error and coverage of `smooth`, over simulated surveys that are loaded and fitted."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import demodb
from benchmarks.districts import surveys

SURVEY, BY, KEYS = "simulated-districts", "district,draw", ["draw", "district"]
AT_ONCE = 50
FULL = {"spatial": True, "predictors": "poverty", "ranks": True}
# By name: the outcome, and the options.
CASES: dict[str, tuple[str, dict[str, Any]]] = {
    "A share near 35%": ("common", {"ranks": True}),
    "The same, with a predictor": ("common", {"predictors": "poverty", "ranks": True}),
    "The same, and spatial": ("common", FULL),
    "The same, and benchmarked": ("common", FULL | {"benchmark": True}),
    "A share near 4%": ("rare", {"ranks": True}),
    "The same, spatial, with a predictor": ("rare", FULL),
    "A rate, likewise": ("events", FULL | {"scale": "log"}),
    "A mean, likewise": ("level", FULL),
}


def coverage(draws: int, cases: Sequence[str] = tuple(CASES)) -> pd.DataFrame:
    batches = (range(at, min(at + AT_ONCE, draws)) for at in range(0, draws, AT_ONCE))
    rows = pd.concat(own for batch in batches for own in _fitted(batch, cases))
    return pd.DataFrame({case: _summary(own) for case, own in rows.groupby("case", sort=False)}).T


def _summary(rows: pd.DataFrame) -> dict[str, float]:
    rows = rows.assign(
        covered=rows["truth"].between(rows["ci_low"], rows["ci_high"]),
        squared=(rows["value"] - rows["truth"]) ** 2,
    )
    is_rank, predicted = rows["indicator"] == "rank", rows["flag"].str.contains("predicted")
    direct, smoothed = (rows[~is_rank & (rows["model"] == n)] for n in ("observed", "smoothed"))
    sampled = rows[~is_rank & ~predicted & (rows["model"] == "smoothed")]
    return {
        "error over direct": (sampled["squared"].mean() / direct["squared"].mean()) ** 0.5,
        "covered": smoothed["covered"].mean(),
        "se over error": ((smoothed["se"] ** 2).mean() / smoothed["squared"].mean()) ** 0.5,
        "unsampled covered": rows["covered"][~is_rank & predicted].mean(),
        "ranks covered": rows["covered"][is_rank].mean(),
    }


def _fitted(draws: range, cases: Sequence[str]) -> Iterator[pd.DataFrame]:
    truths = [surveys.truths(draw) for draw in draws]
    with TemporaryDirectory() as folder, demodb.open(Path(folder) / "d.duckdb") as database:
        pd.concat(map(surveys.sample, truths)).to_csv(path := Path(folder) / "s.csv", index=False)
        database.load(path, loader=surveys.RECIPE, survey=SURVEY)
        database.load(surveys.write_places(Path(folder)))
        database.fit("mean", SURVEY, BY, of=sorted({CASES[case][0] for case in cases}))
        for case in cases:
            outcome, options = CASES[case]
            rows = database.fit("smooth", SURVEY, BY, indicator=outcome, **options).estimates
            truth = pd.concat(truths)[[*KEYS, outcome]].rename(columns={outcome: "truth"})
            rows = rows.merge(truth, on=KEYS)
            ranks = rows["truth"].groupby([rows["draw"], rows["indicator"]]).rank(ascending=False)
            yield rows.assign(
                case=case, truth=rows["truth"].mask(rows["indicator"] == "rank", ranks)
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=200)
    table = coverage(parser.parse_args().surveys)
    print(f"Simulated surveys.\n{table.round(3).to_string()}")
    sound = table["covered"].between(0.92, 0.98) & (table["error over direct"] < 1)
    sys.exit(0 if sound.all() else 1)


if __name__ == "__main__":
    main()
