"""Each group's recalled durations, with one Gumbel and with two, as rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from demodb.engine.curves import add_estimates, fitted_parameters, measured, with_fit_flags
from demodb.engine.flags import APPROXIMATE_INTERVAL
from demodb.engine.results import GroupRows
from demodb.engine.sample import Groups
from demodb.engine.verdicts import add_verdict
from demodb.methods.curve_fitting import Fit
from demodb.methods.goodness_of_fit import classical_test, design_based_test
from demodb.papers.amenorrhoea.gumbel_mixture import Mixture
from demodb.papers.amenorrhoea.method import Durations, bic, exact_month_gaps, is_degenerate
from demodb.papers.amenorrhoea.options import AmenorrhoeaOptions
from demodb.survey.arrays import Batch, Booleans, Integers
from demodb.survey.estimate import Estimates

MIXTURE, SINGLE = "gumbel-mixture", "gumbel"
# Five parameters need durations of six lengths at least.
FEWEST_LENGTHS = 6
HEAPED_FROM = 1.5
# Rows by month stop here, although the fit uses every duration.
LAST_MONTH = 36
ALONG: dict[str, tuple[str, Sequence[object]]] = {
    "cumulative_resumed": ("month", range(LAST_MONTH + 1)),
    "resumed_in_month": ("month", range(LAST_MONTH + 1)),
    "component_mean": ("component", ("short", "long")),
}


def add_curves(spells: Groups, durations: Durations, options: AmenorrhoeaOptions) -> None:
    observed, rows = spells.totals.estimate(durations.observed), spells.rows
    add_estimates(rows.where(model="observed"), observed, ALONG)
    usable = np.count_nonzero(spells.totals.total("ended"), axis=1) >= FEWEST_LENGTHS
    for indicator in ("mean_amenorrhoea", "short_share"):
        rows.showing(~usable).where(model=MIXTURE).flagged("no_fit").add(indicator, None)
    heaped = (observed["heaping_index"].value >= HEAPED_FROM) & (not durations.widened)
    if spells := replace(spells, rows=rows.flagged("heaped", where=heaped)).only(usable):
        _Fits(spells, observed["cumulative_resumed"].only(usable), durations, options).add()


@dataclass(frozen=True)
class _Fits:
    spells: Groups
    resumed: Estimates
    durations: Durations
    options: AmenorrhoeaOptions

    def add(self) -> None:
        spells, sums = self.spells, self.spells.totals.whole()
        single, iterations = self.durations.fit_one(sums), None
        if self.options.estimator == "em":
            mixture, iterations = self.durations.fit_by_em(sums)
        else:
            mixture = self.durations.fit_two(sums, single)
        collapsed = is_degenerate(mixture.parameters)
        one_will_do = bic(single, spells.n) <= bic(mixture, spells.n)
        rows = spells.rows.where(model=MIXTURE).flagged("one_component", where=one_will_do)
        rows = rows.flagged("degenerate", where=collapsed)
        rows = self._add_fit(rows, mixture, mixture.failed | collapsed, is_mixture=True)
        rows.add("components", np.where(one_will_do | collapsed, 1.0, 2.0))
        if iterations is not None:
            rows.add("iterations", iterations)
        if collapsed[spells.is_total].any():
            rows.results.note(
                f"{rows.survey}: the mixture is degenerate, so its components describe no "
                "groups of women. Try heaping=widen or births=all, with estimator=interval."
            )
        self._add_fit(spells.rows.where(model=SINGLE), single, single.failed, is_mixture=False)

    def _add_fit(self, rows: GroupRows, fit: Fit, failed: Booleans, is_mixture: bool) -> GroupRows:
        durations, totals = self.durations, self.spells.totals
        peaks = Mixture.of(fit.parameters).peaks() if is_mixture else np.empty((len(failed), 0))

        def measures(versions: Batch, group: Integers) -> Batch:
            own = versions["parameters"]
            return durations.fitted(own) | {"modes": Mixture.of(own).modes(peaks[group])}

        estimates = measured(fitted_parameters(fit, totals, durations.data), measures)
        if self.options.as_published:
            verdict = classical_test(
                exact_month_gaps(totals.total("ended"), fit.parameters), rows.n
            )
        else:
            ends = np.append(durations.starts[1:], durations.size).astype(int) - 1
            fitted = estimates["cumulative_resumed"][ends]
            verdict = design_based_test(self.resumed[ends], fitted, self.options.seed)
        # Only the model that the analysis is about gets a note when it is rejected.
        rows = add_verdict(with_fit_flags(rows, fit), verdict, self.spells.is_total & is_mixture)
        estimates = {name: each.without_error(failed) for name, each in estimates.items()}
        modes, found = estimates.pop("modes"), np.isfinite(peaks)
        if is_mixture:
            rows.add("modes", found.sum(axis=1))
        # On tied months EM's likelihood has no maximum, and samples stop at different local ones.
        local = ~failed & is_mixture & (self.options.estimator == "em")
        estimated = rows.flagged(APPROXIMATE_INTERVAL, where=local)
        add_estimates(estimated, estimates, ALONG)
        for index, mode in enumerate(modes.each()):
            estimated.showing(found[:, index]).where(mode=index + 1).add("modal_amenorrhoea", mode)
        rows.add("log_likelihood", -fit.loss)
        rows.add("bic", bic(fit, rows.n))
        return rows
