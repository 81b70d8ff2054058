"""A small survey of a researcher's own: households with the HFIAS items, and their children."""

from pathlib import Path

import numpy as np
import pandas as pd

from demodb.methods.food_access import food_access
from demodb.simulation.body_size import measurements
from demodb.store.saving import replacing

SURVEY = "simulated-villages"
HOUSEHOLDS, PER_VILLAGE = 900, 15
# Normal z-scores: the mean in a secure household, and its fall for each HFIAS category.
HEIGHT_FOR_AGE = {"mean": -1.4, "per_category": -0.3, "household_sd": 0.5, "child_sd": 1.0}
BMI_FOR_AGE = {"mean": -1.0, "per_category": -0.15, "household_sd": 0.4, "child_sd": 1.0}
TRUTH = {"villages_height_for_age": HEIGHT_FOR_AGE, "villages_bmi_for_age": BMI_FOR_AGE}
# The hardship at which each item is first affirmed.
THRESHOLDS = np.array([-0.6, -0.3, 0.1, 0.3, 0.7, 1.0, 1.7, 1.9, 2.4])
RECIPES = {
    "households": f"""kind = "households"

[survey]
name = "{SURVEY}"

[households]
_simulated = "simulated"
household_id = "household"
cluster = "village"
wealth = "wealth"

[hfias]
occurrence = "q#"
frequency = "q#a"

[variables]
house = {{ from = "house", text = true }}
""",
    "children": f"""kind = "household-members"

[survey]
name = "{SURVEY}"

[household_members]
_simulated = "simulated"
household_id = "household"
sex = "sex"
age_months = "age_months"
weight_kg = "weight_kg"
height_cm = "height_cm"
""",
}


def write_villages(folder: Path, seed: int, households: int = HOUSEHOLDS) -> list[Path]:
    """Each table's CSV file, and after it the recipe of the same name that loads it."""
    paths = []
    for name, table in zip(RECIPES, draw_villages(seed, households), strict=True):
        path = folder / f"SIMULATED_village_{name}.csv"
        with replacing(path) as draft:
            table.assign(simulated=1).to_csv(draft, index=False, lineterminator="\n")
        with replacing(path.with_suffix(".toml")) as draft:
            draft.write_text(RECIPES[name], "utf-8", newline="\n")
        paths += [path, path.with_suffix(".toml")]
    return paths


def draw_villages(seed: int, size: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    rng, village = np.random.default_rng([seed, 21]), np.arange(size) // PER_VILLAGE
    wealth = rng.integers(3, size=size)
    hardship = (
        0.4 * (1 - wealth) + 0.4 * rng.normal(size=size)[village] + 0.8 * rng.normal(size=size)
    )
    beyond = hardship[:, None] + 0.3 * rng.normal(size=(size, len(THRESHOLDS))) - THRESHOLDS
    items = np.clip(np.ceil(beyond / 0.6), 0, 3)
    homes = pd.DataFrame({"household": np.arange(size) + 1, "village": village + 1})
    homes["wealth"] = np.array(["poorer", "middle", "richer"])[wealth]
    houses = np.digitize(wealth + rng.normal(size=size), [0.3, 1.7])
    homes["house"] = np.array(["kachha", "semi-pucca", "pucca"])[houses]
    for number, item in enumerate(items.T, 1):
        homes[f"q{number}"] = (item > 0).astype(int)
        homes[f"q{number}a"] = pd.Series(item).where(item > 0).astype("Int8")

    home = np.repeat(np.arange(size), 1 + rng.binomial(3, 0.35, size))
    category = food_access(items).category[home]
    male, months = rng.random(len(home)) < 0.5, rng.integers(10, 1800, len(home)) / 10
    scores = [
        rng.normal(truth["mean"] + truth["per_category"] * category, truth["child_sd"])
        + rng.normal(0, truth["household_sd"], size)[home]
        for truth in (HEIGHT_FOR_AGE, BMI_FOR_AGE)
    ]
    kilograms, centimetres = measurements(male, months, *scores)
    children = {"household": home + 1, "sex": np.where(male, "boy", "girl"), "age_months": months}
    children |= {"weight_kg": kilograms.round(1), "height_cm": centimetres.round(1)}
    return homes, pd.DataFrame(children)
