"""Areas' distributions of BMI, as the clustering needs them whatever they were read from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from demodb.engine.results import Rows
from demodb.survey.arrays import Array, Integers

# Powers are taken about a usual BMI, so that their sums keep their digits.
ORIGIN = 22.0
# Each feature's indicator.
NAMES = {"mean": "mean_bmi", "sd": "bmi_sd", "skewness": "bmi_skewness", "kurtosis": "bmi_kurtosis"}
NAMES |= {"q1": "first_quartile_bmi", "median": "median_bmi", "q3": "third_quartile_bmi"}


class Areas(ABC):
    # Each area's rows, with its dimensions and size; and the survey's.
    rows: Sequence[Rows]
    whole: Rows

    @abstractmethod
    def features(self) -> Array:
        """Areas by features. NaN where an area has none."""

    @abstractmethod
    def resamples(self, count: int, rng: np.random.Generator) -> Iterator[Array]:
        """The features as other samples might have given them."""

    @abstractmethod
    def describe(self, rows: Rows, members: Integers) -> None:
        """Adds the distribution of the pooled women of some areas."""

    @property
    def sizes(self) -> Integers:
        return np.array([rows.n or 0 for rows in self.rows])
