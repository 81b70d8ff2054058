"""Simulated surveys of 126 districts with known truth. Many lie in one file, told apart by `draw`.

The truth follows neither of demodb's models: it is a smooth surface, plus skewed local noise, plus
the effect of a census's figure. Districts have 4 to 15 clusters, and a cluster's people are alike.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

RECIPE = Path(__file__).with_name("recipe.toml")
ROWS, COLUMNS, ISLANDS = 10, 12, 6
# The correlation of two people in one cluster.
ALIKE = 0.05
X, Y = np.append(
    np.indices((COLUMNS, ROWS)).reshape(2, -1),
    [[COLUMNS + 1] * ISLANDS, range(0, 2 * ISLANDS, 2)],
    1,
)
DISTRICTS = pd.DataFrame(
    {"region": [f"Region {x // 5}" for x in X], "district": [f"D{n:03}" for n in range(len(X))]}
)
POVERTY = np.random.default_rng(0).normal(size=len(X))
UNSAMPLED = np.arange(len(X)) % 25 == 24


def truths(draw: int) -> pd.DataFrame:
    rng = np.random.default_rng([draw, 0])
    nearness = np.exp(-np.hypot(X - X[:, None], Y - Y[:, None]) / 3)
    surface = np.linalg.cholesky(nearness) @ rng.normal(size=len(X))
    effect = 0.35 * surface + 0.08 * (rng.gamma(4, size=len(X)) - 4) + 0.25 * POVERTY
    return DISTRICTS.assign(
        draw=str(draw),
        common=special.expit(effect - 0.6),
        rare=special.expit(effect - 3.3),
        events=np.exp(0.6 * effect - 1),
        level=11 + 0.5 * effect,
    )


def sample(truth: pd.DataFrame, round_: int = 1) -> pd.DataFrame:
    draw = int(truth["draw"].iloc[0])
    rng, truth = np.random.default_rng([draw, round_]), truth[~UNSAMPLED]
    clusters = truth.loc[truth.index.repeat(rng.integers(4, 16, len(truth)))].reset_index()
    for name in ("common", "rare"):
        clusters[name] = rng.beta(*np.array([clusters[name], 1 - clusters[name]]) * (1 / ALIKE - 1))
    clusters["events"] *= rng.gamma(8, 1 / 8, len(clusters))
    clusters["level"] += rng.normal(0, 1.5 * np.sqrt(ALIKE), len(clusters))
    clusters["weight"] = rng.lognormal(0, 0.3, len(clusters))
    clusters["stratum"] = 1000 * draw + clusters.pop("index")
    clusters["cluster"] = 10_000 * draw + clusters.index
    people: pd.DataFrame = clusters.loc[clusters.index.repeat(rng.integers(3, 14, len(clusters)))]
    return people.assign(
        common=rng.binomial(1, people["common"]),
        rare=rng.binomial(1, people["rare"]),
        events=rng.poisson(people["events"]),
        level=rng.normal(people["level"], 1.5).round(3),
    )


def write_places(folder: Path) -> list[Path]:
    """The census's table, and square outlines."""
    census, outlines = folder / "simulated-census.csv", folder / "squares.geojson"
    DISTRICTS.assign(poverty=(30 + 8 * POVERTY).round(2)).to_csv(census, index=False)
    corners = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)])
    features = [
        {
            "type": "Feature",
            "properties": names,
            "geometry": {"type": "Polygon", "coordinates": [(corners + corner).tolist()]},
        }
        for names, corner in zip(DISTRICTS.to_dict("records"), np.c_[X, Y], strict=True)
    ]
    outlines.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return [census, outlines]
