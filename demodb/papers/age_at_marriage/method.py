"""Observed and fitted distributions of age at marriage, from weighted counts by completed age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from demodb.methods.curve_fitting import Fit, Model, fit_curve
from demodb.methods.losses import CellLikelihood
from demodb.methods.roots import first_crossing
from demodb.papers.age_at_marriage.marriage_curves import BoundedExponential, MarriageCurve
from demodb.survey.arrays import Array, Batch, ratio
from demodb.survey.estimate import Estimate

Estimator = Literal["interval", "mid-year", "completed", "censored"]
# For early marriage and for late.
COALE_MCNEIL_STARTS = ((17.0, 3.0), (24.0, 6.0))


@dataclass(frozen=True)
class Marriages:
    """How to read `married`, the counts at completed ages from `lower` up to `upper`.

    The censored estimator also reads `left`, counts by the exact age, from `lower` to `upper`, at
    which observation ended: of the women still single then; or in an ever-married sample
    (`truncated`), of the same women as `married`.
    """

    lower: int
    upper: int
    estimator: Estimator
    truncated: bool = False
    quantiles: Sequence[float] = ()

    @property
    def edges(self) -> Array:
        return np.arange(self.lower, self.upper + 1.0)

    @property
    def has_level(self) -> bool:
        """Whether the share who marry at all is estimated too, as the last parameter."""
        return self.estimator == "censored" and not self.truncated

    def cumulative(self, sums: Batch) -> Array:
        """The observed share married by the end of each completed age."""
        married = sums["married"]
        so_far = np.cumsum(married, axis=1)
        if self.estimator != "censored":
            return ratio(so_far, so_far[:, -1:])
        gone = np.cumsum(sums["left"], axis=1)
        if self.truncated:
            # Lynden-Bell: Kaplan-Meier run backwards, as late marriers are missing from the sample.
            last = np.nan_to_num(ratio(married, so_far - gone[:, :-1]))
            by_start = np.cumprod(1 - last[:, ::-1], axis=1)[:, ::-1]
            return np.column_stack([by_start[:, 1:], np.ones(len(married))])
        leaving = married + sums["left"][:, 1:]
        at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
        single = np.cumprod(1 - np.nan_to_num(ratio(married, at_risk)), axis=1)
        return np.where((at_risk > 0) | (single == 0), 1 - single, np.nan)

    def observed(self, sums: Batch) -> dict[str, Array]:
        cumulative = self.cumulative(sums)
        by_edge = np.column_stack(
            [np.zeros(len(cumulative)), ratio(cumulative, cumulative[:, -1:])]
        )
        shares, early = np.diff(by_edge), 0.5 * (self.estimator == "completed")
        ages = self.edges[:-1] + 0.5 - early
        mean = shares @ ages
        off = ages - mean[:, None]
        variance, third = (shares * off**2).sum(axis=1), (shares * off**2 * off).sum(axis=1)
        found = self._measures(
            cumulative,
            (mean, variance, ratio(third, variance**1.5)),
            lambda share: first_crossing(by_edge, self.edges - early, share),
        )
        return found | ({"ever_marry": cumulative[:, -1]} if self.has_level else {})

    def fitted(self, curve: MarriageCurve, parameters: Array) -> dict[str, Array]:
        # The paper compares the share married at a completed age with its curve at that exact age.
        as_exact = self.estimator == "completed" and isinstance(curve, BoundedExponential)
        level = parameters[:, -1:] if self.has_level else 1
        cumulative = level * (1 - curve.single(self.edges[1:] - as_exact, parameters))
        found = self._measures(
            cumulative, curve.moments(parameters), lambda share: curve.quantile(share, parameters)
        )
        return dict(zip(self._bounds(curve), parameters.T, strict=True)) | found

    def direct_estimate(self, sums: Batch) -> Array:
        """The paper's λ from the married alone, as parameters. It needs no search."""
        curve = BoundedExponential(self.lower, self.upper)
        if self.estimator in ("interval", "censored"):
            return curve.interval_estimate(sums["married"])[:, None]
        return curve.closed_form(sums["married"], 0.5 * (self.estimator == "mid-year"))[:, None]

    def data(self, sums: Batch) -> CellLikelihood:
        """Counts per woman, so that the loss is a mean."""
        cells = [sums["married"]]
        if self.estimator == "censored":
            cells.append(-sums["left"] if self.truncated else sums["left"])
        counts = np.hstack(cells)
        return CellLikelihood(ratio(counts, np.maximum(counts, 0).sum(axis=1, keepdims=True)))

    def fit(self, curve: MarriageCurve, sums: Batch) -> Fit:
        """By the likelihood of completed years, censored or not."""

        def chances(parameters: Array) -> Array:
            single = curve.single(self.edges, parameters)
            if self.has_level:
                level = parameters[:, -1:]
                return np.hstack([-level * np.diff(single), 1 - level + level * single])
            cells = [-np.diff(single), *[1 - single] * (self.estimator == "censored")]
            return np.hstack(cells)

        starts = np.array([COALE_MCNEIL_STARTS])
        if isinstance(curve, BoundedExponential):
            starts = self.direct_estimate(sums)[:, None]
        if self.has_level:
            starts = np.pad(starts, ((0, 0), (0, 0), (0, 1)), constant_values=0.9)
        lower, upper = np.array(list(self._bounds(curve).values())).T
        return fit_curve(Model(chances, lower, upper), self.data(sums), starts)

    def _bounds(self, curve: MarriageCurve) -> dict[str, tuple[float, float]]:
        return curve.bounds | ({"ever_marry": (0.01, 1.0)} if self.has_level else {})

    def _measures(
        self, cumulative: Array, moments: Sequence[Array], quantile: Callable[[float], Array]
    ) -> dict[str, Array]:
        names = ("mean_age_at_marriage", "age_at_marriage_variance", "age_at_marriage_skewness")
        found = dict(zip(names, moments, strict=True)) | {"median_age_at_marriage": quantile(0.5)}
        if self.quantiles:
            found["age_at_marriage_quantile"] = np.column_stack([*map(quantile, self.quantiles)])
        by_age = {
            "cumulative_married": cumulative,
            "married_at_age": np.diff(cumulative, prepend=0),
        }
        return found | by_age


def dhs_median(married: Array, women: Array, first: int = 0) -> Array:
    """The age by which half of all `women` had married, from counts by age from `first` on."""
    by_edge = np.zeros((len(married), married.shape[1] + 1))
    np.cumsum(ratio(married, women), axis=1, out=by_edge[:, 1:])
    return first_crossing(by_edge, first + np.arange(by_edge.shape[1], dtype=float), 0.5)


def percent_change(old: Array | float, new: Array | float) -> Array:
    return 100 * (ratio(new, old) - 1)


def change_between(old: Estimate, new: Estimate) -> Estimate:
    """In per cent. Rounds are independent samples, so their relative variances add."""
    change = percent_change(old.value, new.value)
    relative = np.concatenate([new.deviations / new.value, -old.deviations / old.value])
    freedom = min(old.degrees_of_freedom, new.degrees_of_freedom)
    return Estimate(change, (100 + change) * relative, freedom)
