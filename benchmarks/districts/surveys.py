"""Simulated surveys of 126 districts with known truth. Many lie in one file, told apart by `draw`.

The truth follows neither of demodb's models: it is a smooth surface, plus skewed local noise, plus
the effect of a census's figure. Districts have 4 to 15 clusters, and a cluster's people are alike.
Clusters with higher figures are likelier to be chosen, and weigh less.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks.coverage.sampling import unequal_chances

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
    standing, clusters["weight"] = unequal_chances(len(clusters), rng)
    for name in ("common", "rare"):
        shapes = np.array([clusters[name], 1 - clusters[name]]) * (1 / ALIKE - 1)
        clusters[name] = stats.beta.ppf(standing, *shapes)
    clusters["events"] *= stats.gamma.ppf(standing, 8) / 8
    clusters["level"] += 1.5 * np.sqrt(ALIKE) * special.ndtri(standing)
    clusters["stratum"] = 1000 * draw + clusters.pop("index")
    clusters["cluster"] = 10_000 * draw + clusters.index
    people: pd.DataFrame = clusters.loc[clusters.index.repeat(rng.integers(3, 14, len(clusters)))]
    return people.assign(
        interview=1266 + 120 * round_,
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
