"""The Household Food Insecurity Access Scale (HFIAS) of Coates, Swindale and Bilinsky (2007)."""

from dataclasses import dataclass

import numpy as np

from demodb.survey.arrays import Array

CATEGORIES = ("secure", "mild", "moderate", "severe")
# For each item, the category that never, rarely, sometimes and often each imply at least.
LEAST_CATEGORY = np.array(
    [[0, 0, 1, 1], [0, 1, 1, 1], *2 * [[0, 1, 2, 2]], *2 * [[0, 2, 2, 3]], *3 * [[0, 3, 3, 3]]]
)
ITEMS = tuple(f"hfias_{number}" for number in range(1, len(LEAST_CATEGORY) + 1))


@dataclass(frozen=True)
class FoodAccess:
    """`category` is a position in `CATEGORIES`. NaN is unknown."""

    score: Array
    category: Array


def food_access(items: Array) -> FoodAccess:
    """From households by nine items, each 0 to 3 or NaN.

    A missing item leaves the category unknown, unless the others already make it severe.
    """
    answered = np.nan_to_num(items).astype(int)
    category = LEAST_CATEGORY[np.arange(len(ITEMS)), answered].max(axis=1)
    score = items.sum(axis=1)
    known = ~np.isnan(score) | (category == len(CATEGORIES) - 1)
    return FoodAccess(score, np.where(known, category, np.nan))
