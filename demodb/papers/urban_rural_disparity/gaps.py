"""The gaps of one area in one round, and their change between two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import Rows
from demodb.papers.urban_rural_disparity import method as disparity
from demodb.papers.urban_rural_disparity.options import DisparityOptions
from demodb.papers.urban_rural_disparity.use import Use
from demodb.store.results import ALL
from demodb.survey.arrays import Array, Batch, ratio
from demodb.survey.delta import log_interval, propagate
from demodb.survey.estimate import Estimate
from demodb.survey.intervals import LEVEL
from demodb.survey.significance import wald_test

# Under this, a printed share has too few digits for its logit.
RARE = 0.005
# The index has a corner where the gaps are 0. They are taken to be well clear of it from this F
# statistic on, which is the usual rule for a weak instrument.
CLEAR_F = 10


@dataclass(frozen=True)
class Gaps:
    """`standard_mix` replaces each area's own."""

    options: DisparityOptions
    standard_mix: Array | None

    def add(self, use: Use) -> None:
        plain, mended = propagate(_differences, use.shares), self._mended(use)
        odds = propagate(self._odds, mended.shares)
        rows, methods = use.rows, (*use.methods, ALL)
        for index, population in enumerate(use.populations):
            own = rows.where(**{self.options.between: population})
            own = own.sized(use.sizes[index]) if use.shares.degrees_of_freedom < np.inf else own
            self._along(own, "prevalence", plain["prevalence"][index], methods, use)
        self._along(rows, "absolute_gap", plain["gap"], methods, use)
        rows.add("use_ratio", self._shown(plain["ratio"], use))

        warnings = self._warnings(use)
        for index, method in enumerate(methods):
            own = rows.where(method=method).flagged(*warnings.get(method, ()))
            ratio_ = self._shown(odds["odds_ratio"][index], use)
            own.add("odds_ratio", ratio_, interval=_on_log_scale(ratio_))
            if method != ALL:
                own.add("logit_gap", self._shown(odds["gaps"][index], use))
        whole = rows.flagged(*(flag for flags in warnings.values() for flag in flags))
        if np.isfinite(odds["mix"].value).all():
            self._along(rows, "method_mix", odds["mix"], use.methods, use)
        self._add_index(whole, odds, mended)

    def add_change(self, rows: Rows, earlier: Use, later: Use) -> None:
        if earlier.methods != later.methods:
            return

        def differences(before: Array, after: Array) -> Batch:
            old, new = _differences(before), _differences(after)
            return {name: new[name] - old[name] for name in ("prevalence", "gap")}

        def effects(before: Array, after: Array) -> Batch:
            old, new = self._odds(before), self._odds(after)
            split = disparity.split_change(old["gaps"], old["mix"], new["gaps"], new["mix"])
            return {
                "index_change": new["index"] - old["index"],
                "gap_effect": _and_total(split.gap_effects),
                "mix_effect": split.mix_effects.sum(axis=-1),
            }

        both, methods = (earlier, later), (*later.methods, ALL)
        change = propagate(differences, earlier.shares, later.shares)
        for index, population in enumerate(later.populations):
            own = rows.where(**{self.options.between: population})
            self._along(own, "prevalence_change", change["prevalence"][index], methods, *both)
        self._along(rows, "gap_change", change["gap"], methods, *both)
        split = propagate(effects, *(self._mended(use).shares for use in both))
        if self.options.as_published or np.isnan(split["index_change"].value):
            return
        rows = rows.flagged(*(f for use in both for fs in self._warnings(use).values() for f in fs))
        # Where a round shows no gap, its index may lie at the corner, and has no slope there.
        if all(use.sampled for use in both):
            gaps = (propagate(self._odds, self._mended(use).shares)["gaps"] for use in both)
            unclear = any(wald_test(own).p > 1 - LEVEL for own in gaps)
            rows = rows.flagged(APPROXIMATE_INTERVAL, where=unclear)
        rows.add("index_change", self._shown(split["index_change"], *both))
        self._along(rows, "gap_effect", split["gap_effect"], methods, *both)
        rows.add("mix_effect", self._shown(split["mix_effect"], *both))

    def _add_index(self, rows: Rows, odds: dict[str, Estimate], use: Use) -> None:
        gaps, mix, index = odds["gaps"], odds["mix"].value, self._shown(odds["index"], use)
        if np.isnan(mix).any() and np.isfinite(gaps.value).all():
            rows = rows.flagged("mix_unknown")
            low, high = disparity.index_range(gaps.value, *use.shares.value[:2])
            rows.add("disparity_index_low", float(low))
            rows.add("disparity_index_high", float(high))
        if not isinstance(index, Estimate):
            rows.add("disparity_index", index)
            return
        interval, test = disparity.index_interval(index, gaps, mix), wald_test(gaps)
        own = rows.flagged(APPROXIMATE_INTERVAL, where=test.f < CLEAR_F)
        own.add("disparity_index", index, interval=interval)
        rows.add("corrected_disparity_index", disparity.corrected_index(gaps, mix))
        rows.add("p_value", test.p)

    def _odds(self, shares: Array) -> Batch:
        first, second, whole = shares.swapaxes(0, 1)
        gaps = disparity.log_odds_ratios(first, second, self.options.reference)
        overall = disparity.log_odds_ratios(*(s.sum(-1, keepdims=True) for s in (first, second)))
        mix = disparity.method_mix(whole)
        if self.standard_mix is not None:
            mix = np.broadcast_to(self.standard_mix, mix.shape)
        return {
            "gaps": gaps,
            "odds_ratio": np.exp(np.concatenate([gaps, overall], axis=-1)),
            "mix": mix,
            "index": disparity.disparity_index(gaps, mix),
        }

    def _mended(self, use: Use) -> Use:
        return use if self.options.as_published else use.without_zeros()

    def _warnings(self, use: Use) -> dict[str, Sequence[str]]:
        zero = "zero_prevalence" if self._mended(use) is use else "zero_adjusted"
        rare = use.shares.value[:2].min(axis=0) < RARE
        return {
            method: [zero] if use.zeros[index] else ["rare_method"] * bool(rare[index])
            for index, method in enumerate(use.methods)
        }

    def _shown(self, estimate: Estimate, *uses: Use) -> Estimate | float:
        sampled = all(use.sampled for use in uses) and not self.options.as_published
        return estimate if sampled else float(estimate.value)

    def _along(
        self, rows: Rows, name: str, numbers: Estimate, methods: Sequence[str], *uses: Use
    ) -> None:
        for method, number in zip(methods, numbers.each(), strict=True):
            rows.where(method=method).add(name, self._shown(number, *uses))


def _and_total(by_method: Array) -> Array:
    return np.concatenate([by_method, by_method.sum(axis=-1, keepdims=True)], axis=-1)


def _differences(shares: Array) -> Batch:
    prevalence = _and_total(shares[:, :2])
    first, second = prevalence.swapaxes(0, 1)
    return {
        "prevalence": prevalence,
        "gap": first - second,
        "ratio": ratio(first[:, -1], second[:, -1]),
    }


def _on_log_scale(number: Estimate | float) -> tuple[float, float] | None:
    return log_interval(number) if isinstance(number, Estimate) else None
