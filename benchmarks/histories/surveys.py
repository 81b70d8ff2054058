"""Simulated surveys whose truth is known exactly. Many lie in one file, told apart by `draw`.

A cluster's records are alike in every outcome. Towns are oversampled, and so are the clusters of
high standing, in which marriage, deaths, illness and the use of contraception differ.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks.coverage.sampling import CLUSTER_SIZE, CLUSTERS, unequal_chances

RECIPE = Path(__file__).with_name("recipe.toml")
RURAL, SCHOOLED = 0.7, 0.4
# The correlation, within a cluster, of the normal scores behind each outcome.
ALIKE = 0.05
# From the 15th birthday: the monthly hazard of marriage, and the yearly log odds of moving.
MARRIAGE, MOVING = 0.008, -2.5
# Of living in the country, and of schooling, on both of those, on a level and on log visits.
EFFECTS = (0.4, -0.35)
# Yearly rates by age from 2005 on. Before that they are higher by a fifth.
FERTILITY, TURN, EARLIER = np.array([0.08, 0.19, 0.18, 0.13, 0.08, 0.04, 0.02]), 1261, 1.2
# What multiplies those in towns and in the country. Over all women it averages 1.
BY_RESIDENCE = (0.72, 1.12)
# The chance of dying by the end of each of a child's first 60 months.
CHILD_DEATHS = np.interp(np.arange(1, 61), [0, 1, 12, 60], [0, 0.035, 0.08, 0.12])
# The yearly death rate of adults, and the shares of sisters' deaths by cause: unrelated to
# pregnancy, maternal, and in pregnancy but by accident.
ADULT_DEATHS, CAUSES = 0.006, (0.65, 0.3, 0.05)
# The chance of illness among the poorest, and its fall to the richest.
ILLNESS = (0.5, 0.3)
# By round, the use of contraception in towns and in the country.
USE = ((0.5, 0.3), (0.55, 0.45))
# The shares who make each of three choices, in towns and in the country.
CHOICES = ((0.3, 0.3, 0.4), (0.5, 0.3, 0.2))
SIBLINGS, VISITS = 4, 3


class Draws:
    def __init__(self, seed: int, draws: int, round_: int) -> None:
        self.rng, self.round = np.random.default_rng([seed, round_]), round_
        self.size = draws * CLUSTERS * CLUSTER_SIZE
        self.cluster = np.arange(self.size) // CLUSTER_SIZE
        self.draw, self.rural = 1 + self.cluster // CLUSTERS, self.cluster % 2
        self.interview = 1266 + 120 * round_ + self.by_cluster(self.rng.integers, 4)
        self.born = self.interview - self.rng.integers(180, 600, self.size)
        chances = unequal_chances(draws * CLUSTERS, self.rng)
        self.standing, self.weight = (own[self.cluster] for own in chances)

    def by_cluster(self, random: Callable[..., Any], *given: float) -> Any:
        return random(*given, size=self.cluster[-1] + 1)[self.cluster]

    def uniform(self, columns: int = 1, by_standing: bool = True) -> Any:
        """Exactly uniform when weighted, and alike within a cluster."""
        local = special.ndtri(self.standing) if by_standing else self.by_cluster(self.rng.normal)
        shared = np.sqrt(ALIKE) * local[:, None]
        own = np.sqrt(1 - ALIKE) * self.rng.normal(size=(self.size, columns))
        return special.ndtr(shared + own) if columns > 1 else special.ndtr(shared + own)[:, 0]

    def until_interview(self, month: np.ndarray) -> np.ndarray:
        return np.where(month <= self.interview, month, np.nan)

    def frame(self) -> pd.DataFrame:
        # Predictors do not follow the standing, which would then confound their effects.
        schooled = self.uniform(by_standing=False) < SCHOOLED
        score, choices = self.uniform(by_standing=False), np.cumsum(CHOICES, axis=1)[self.rural]
        effect, fifteen = EFFECTS[0] * self.rural + EFFECTS[1] * schooled, self.born + 180
        waiting = np.ceil(-np.log(self.uniform()) / (MARRIAGE * np.exp(effect)))
        years = np.ceil(np.log(self.uniform()) / np.log(special.expit(-MOVING - effect)))
        share = np.where(self.rural, RURAL, 1 - RURAL)
        columns = {
            "draw": self.draw,
            "stratum": 2 * self.draw + self.rural,
            "cluster": self.cluster,
            "weight": 2 * share * self.weight,
            "interview": self.interview,
            "born": self.born,
            "rural": self.rural,
            "schooled": 1 * schooled,
            "married": self.until_interview(fifteen + waiting),
            "moved": self.until_interview(
                fifteen + 12 * years - self.rng.integers(12, size=self.size)
            ),
            "arrived": fifteen + self.rng.integers(-24, 48, self.size),
            "score": score,
            "ill": 1 * (self.rng.random(self.size) < self.illness(score)),
            "user": 1 * (self.uniform() < np.take(USE[self.round], self.rural)),
            "level": effect + special.ndtri(self.uniform()),
            "visits": stats.poisson.ppf(self.uniform(), VISITS * np.exp(effect)),
            "choice": (self.uniform()[:, None] > choices[:, :2]).sum(axis=1),
        }
        return pd.DataFrame(columns | self.births() | self.siblings())

    def illness(self, score: np.ndarray) -> Any:
        return ILLNESS[0] - ILLNESS[1] * score + 0.3 * (self.standing - 0.5)

    def births(self) -> dict[str, np.ndarray]:
        """Those at the highest rate, thinned to each month's own."""
        highest, ages = EARLIER * FERTILITY.max(), self.rng.integers(420, size=(self.size, 28))
        local = np.take(BY_RESIDENCE, self.rural) * self.by_cluster(self.rng.uniform, 0.7, 1.3)
        tried: Any = self.rng.poisson(35 * highest * local)
        month = self.born[:, None] + 180 + ages
        rate = FERTILITY[ages // 60] * np.where(month < TURN, EARLIER, 1)
        had = (np.arange(28) < tried[:, None]) & (self.rng.random(ages.shape) < rate / highest)
        month = -np.sort(np.where(had & (month <= self.interview[:, None]), -month, np.nan))
        month = month[:, np.isfinite(month).any(axis=0)]
        death = CHILD_DEATHS.searchsorted(self.uniform(month.shape[1]))
        dead = (death < 60) & (month + death + 0.5 < self.interview[:, None])
        parts = {"birth": month, "alive": 0 * month + ~dead, "death": np.where(dead, death, np.nan)}
        return {"children": np.isfinite(month).sum(axis=1), **_across(parts)}

    def siblings(self) -> dict[str, np.ndarray]:
        shape = self.size, SIBLINGS
        born = self.born[:, None] + self.rng.integers(-120, 121, shape)
        died = born + 180 + np.log(self.uniform(SIBLINGS)) // np.log1p(-ADULT_DEATHS / 12)
        dead, sister = died < self.interview[:, None], self.rng.integers(2, size=shape)
        cause = np.where(dead & (sister == 1), self.rng.choice(3, shape, p=CAUSES), np.nan)
        dates = {"sibling_born": born, "sibling_died": np.where(dead, died, np.nan)}
        return _across({"sex": sister, "living": 1 - dead, "cause": cause, **dates})


def _across(parts: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {f"{n}_{at:02}": own for n, each in parts.items() for at, own in enumerate(each.T, 1)}
