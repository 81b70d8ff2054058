"""Food insecurity and children's nutrition, in surveys of 2,400 village households."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.coverage.cases import LATER, POPULATION, Case, Family, labelled, mean_of
from benchmarks.coverage.sampling import draw_surveys, population_size
from demodb.database import Database
from demodb.methods.food_access import food_access
from demodb.papers.food_insecurity_nutrition import MOST_CROSSED
from demodb.simulation.villages import HEIGHT_FOR_AGE, RECIPES, draw_villages

NAME = "food-insecurity-nutrition"
DESIGN = 'cluster = "cluster"\nstratum = "stratum"\nweight = "weight"'
# By the category of food insecurity, from secure to severe.
MEANS = HEIGHT_FOR_AGE["mean"] + HEIGHT_FOR_AGE["per_category"] * np.arange(4)
SPREAD = np.hypot(HEIGHT_FOR_AGE["household_sd"], HEIGHT_FOR_AGE["child_sd"])
STUNTED = special.ndtr((-2 - MEANS) / SPREAD)


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    homes, children = draw_villages(seed, population_size(surveys))
    items = homes.filter(regex=r"q\da").fillna(0).to_numpy(float)
    homes = homes.assign(category=food_access(items).category, score=items.sum(axis=1))
    # Height against the others of her age stands in for a child's z-score.
    ages = children.groupby(children["age_months"] // 3)["height_cm"]
    shortness = -ages.rank(pct=True).groupby(children["household"]).mean()
    pucca, rng = (homes["house"] == "pucca").to_numpy(), np.random.default_rng(seed)
    design = draw_surveys([homes["score"], shortness], pucca, surveys, rng)
    design = design[design["draw"] != POPULATION]
    sampled = design.join(homes, on="person").assign(original=lambda own: own["household"])
    sampled["household"] = np.arange(len(sampled)) + 1
    members = sampled[["household", "original"]].merge(
        children.rename(columns={"household": "original"})
    )
    for (name, recipe), table in zip(RECIPES.items(), (sampled, members), strict=True):
        recipe = recipe.replace('cluster = "village"', DESIGN)
        recipe += 'draw = "draw"\n' * (name == "households")
        (loader := folder / f"{name}.toml").write_text(recipe, "utf-8")
        table.assign(simulated=1).to_csv(path := folder / f"{name}.csv", index=False)
        database.load(path, loader=loader, survey=LATER)
    return homes


def over_households(by_category: Any) -> Any:
    """The number of a household's children does not depend on its food."""
    return lambda homes: by_category[homes["category"].astype(int)].mean()


def cases() -> Iterator[Case]:
    model = {"predictors": "sex", "outcomes": "stunted", "traits": "none"}
    severe, odds = "term=food_insecurity=severe", STUNTED / (1 - STUNTED)
    truths = {
        "food_insecurity severity=severe": mean_of("category == 3"),
        "mean_hfias_score": mean_of("score"),
        "stunted": over_households(STUNTED),
        "mean_height_for_age": over_households(MEANS),
    }
    logit = {"odds_ratio": odds[3] / odds[0], "predicted_probability": STUNTED[3]}
    yield Case(NAME, "logistic", truths | labelled(severe, logit), model)
    ratio = {f"rate_ratio {severe}": STUNTED[3] / STUNTED[0]}
    yield Case(NAME, "Poisson", ratio, model | {"family": "poisson"})
    slope = {f"coefficient {severe}": MEANS[3] - MEANS[0]}
    yield Case(NAME, "linear", slope, model | {"family": "linear"})


FAMILY = Family(load, [*cases()], per_file=50, per_fit=MOST_CROSSED)
