"""A cohort's schedule of sterilization: observed, by Kaplan-Meier, and by fitted curves.

Arrays by age are indexed by completed age, from 0 to 49. The totals are `operations` by age and
`women`; the likelihood reads `events` by age and `censored` by completed age at interview.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from demodb.methods.curve_fitting import Fit, Model, fit_curve, jittered
from demodb.methods.losses import CellLikelihood, Loss, SquaredError
from demodb.methods.roots import first_crossing
from demodb.papers.sterilization_dynamics.sterilization_curves import Curve
from demodb.survey.arrays import Array, Batch, ratio

FIRST_AGE, END_AGE, PRIME_END_AGE = 15, 50, 35
AGES = np.arange(END_AGE, dtype=float)
LOWER, UPPER = np.array([0.0, 15.0, 0.5]), np.array([1.0, 60.0, 30.0])
QUARTILES = {
    "first_quartile_age_at_sterilization": 0.25,
    "median_age_at_sterilization": 0.5,
    "third_quartile_age_at_sterilization": 0.75,
}

Estimator = Literal["rates", "cumulative", "likelihood"]


@dataclass(frozen=True)
class Schedule:
    """How a cohort is observed and fitted."""

    last_age: int
    estimator: Estimator = "rates"
    # Years into the completed age at which an operation is taken to fall.
    timing: float = 0.0

    def observed(self, totals: Batch) -> Batch:
        """Measures of the operations through the last observed age."""
        rates = self.observed_rates(totals)
        cumulative = rates.cumsum(axis=-1)
        measures = {
            "assr": rates,
            "cumulative_sterilized": cumulative,
            "ever_sterilized": cumulative[:, self.last_age],
            **self._years_averted(rates),
        }
        by_exact_age = np.pad(cumulative, ((0, 0), (1, 0)))
        for name, share in QUARTILES.items():
            surplus = by_exact_age - share * cumulative[:, -1:]
            measures[name] = first_crossing(surplus, np.append(AGES, END_AGE), 0)
        if self.last_age >= 25:
            measures["sterilized_by_25"] = cumulative[:, 25]
        return measures

    def observed_rates(self, totals: Batch) -> Array:
        return ratio(totals["operations"] * (self.last_age >= AGES), totals["women"])

    def fit(self, curve: Curve, totals: Batch) -> Fit:
        """Fit each row of `totals`, starting from the moments of its rates."""
        rates = self.observed_rates(totals)
        level = rates.sum(axis=-1)
        mean = np.nan_to_num(ratio(rates @ (AGES + 0.5), level), nan=30.0)
        variance = ratio((rates * (AGES + 0.5 - mean[:, None]) ** 2).sum(axis=-1), level)
        spread = np.fmax(np.sqrt(variance) * curve.start_spread, 2.0)
        starts = jittered(np.column_stack([level, mean, spread]), count=5)
        model = Model(lambda parameters: self._predict(curve, parameters), LOWER, UPPER)
        return fit_curve(model, self.data(totals), starts)

    def data(self, totals: Batch) -> Loss:
        if self.estimator == "likelihood":
            counts = np.concatenate([totals["events"], totals["censored"]], axis=-1)
            return CellLikelihood(ratio(counts, counts.sum(axis=-1, keepdims=True)))
        rates = self.observed_rates(totals)
        target = rates.cumsum(axis=-1) if self.estimator == "cumulative" else rates
        return SquaredError(target[:, FIRST_AGE : self.last_age + 1])

    def fitted(self, curve: Curve, parameters: Array) -> Batch:
        """Measures of a curve, for parameters (versions, 3): R, centre and spread."""
        level, centre, spread = np.split(parameters, 3, axis=1)
        rates = level * curve.rate(AGES, centre, spread)
        cumulative = level * curve.distribution(AGES + 1, centre, spread)
        measures = {
            "assr": rates,
            "cumulative_sterilized": cumulative,
            "ever_sterilized": cumulative[:, self.last_age],
            "saturation": level[:, 0],
            "sterilized_by_25": cumulative[:, 25],
            "sterilized_by_50": cumulative[:, -1],
            "peak_age_at_sterilization": curve.peak(centre, spread)[:, 0],
            **self._years_averted(rates),
        }
        for name, share in QUARTILES.items():
            measures[name] = curve.quantile(share, centre, spread)[:, 0]
        return measures

    def squared_error(self, curve: Curve, parameters: Array, totals: Batch) -> Array:
        """The paper's measure of fit: on the single-year rates, whatever was fitted."""
        errors = self.fitted(curve, parameters)["assr"] - self.observed_rates(totals)
        return np.asarray(np.square(errors[:, FIRST_AGE : self.last_age + 1]).sum(axis=-1))

    def _predict(self, curve: Curve, parameters: Array) -> Array:
        level, centre, spread = np.split(parameters, 3, axis=1)
        ages = AGES[FIRST_AGE : self.last_age + 1]
        if self.estimator == "rates":
            return level * curve.rate(ages, centre, spread)
        if self.estimator == "cumulative":
            return level * curve.distribution(ages + 1, centre, spread)
        after = level * curve.distribution(AGES + 1, centre, spread)
        before = np.concatenate([np.zeros_like(level), after[:, :-1]], axis=1)
        events = after - before
        # The curves give next to nothing to the rare operations before 15, so those count at 15.
        events[:, : FIRST_AGE + 1] = after[:, [FIRST_AGE]]
        return np.concatenate([events, 1 - before], axis=1)

    def _years_averted(self, rates: Array) -> Batch:
        counted = rates * (AGES >= FIRST_AGE)
        return {
            "tra": counted @ (END_AGE - AGES - self.timing),
            "pra": counted @ np.maximum(PRIME_END_AGE - AGES - self.timing, 0),
        }


def kaplan_meier(totals: Batch) -> Array:
    """The share sterilized by the end of each age. NaN once nobody is left under observation."""
    events, censored = totals["events"], totals["censored"]
    remaining = (events + censored)[:, ::-1].cumsum(axis=-1)[:, ::-1]
    return 1 - np.cumprod(1 - ratio(events, remaining - censored), axis=-1)
