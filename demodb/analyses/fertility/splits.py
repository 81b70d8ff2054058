"""Rates by age within calendar periods, birth cohorts and years before the survey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from demodb.common.errors import listed
from demodb.engine import fertility_rates as rates
from demodb.engine.cells import Cells, Domain, Spread
from demodb.engine.sample import Groups, Sample
from demodb.engine.years import MOST_UNSEEN, ends_of, months_of
from demodb.methods.fertility import AGE_GROUPS, fertility_rates
from demodb.store.surveys import USUAL_TOP_AGE, Survey
from demodb.survey.arrays import Array, Batch, Booleans

RULE = "rule_period_years"
# In months: the ages from 15 to 49, and all the dates that there are.
AGES = np.arange(180, 600)
ALWAYS = (-9999, 9999)


@dataclass(frozen=True)
class Split:
    """One label of each dimension that was asked for."""

    labels: Mapping[str, str]

    def months(self, dimension: str) -> tuple[int, int]:
        return months_of(self.labels[dimension]) if dimension in self.labels else ALWAYS

    @property
    def window(self) -> tuple[int, int]:
        """The nearest and the furthest month before interview."""
        first, last = ends_of(self.labels.get("years_before", "0-99"))
        return 12 * first + 1, 12 * last + 12

    def cells(self, survey: Survey) -> tuple[Spread, Cells]:
        (first, last), window, ages = self.months("period"), self.window, len(AGE_GROUPS)
        exposure = rates.exposure_cells(survey, *window, ages)
        rule = f"{RULE}({first}, {last}, {window[0]}, {window[1]})"
        on = {**exposure.on, "interview_month": "interview_month"}
        within = f"interview_month - months_ago BETWEEN {first} AND {last}"
        births = rates.birth_cells(survey, *window, ages)
        return replace(exposure, rule=rule, on=on), replace(births, where=within)

    @property
    def domain(self) -> Domain:
        """The women of its cohort who were 15 by its end."""
        first, last = self.months("cohort")
        end = f"least(interview_month - {self.window[0]}, {self.months('period')[1]})"
        return Domain(f"birth_month BETWEEN {first} AND {last} AND birth_month + 180 <= {end}")

    def unseen(self, survey: Survey) -> tuple[Array, Array]:
        """By age group, its share that is yet to come, and of the rest, of women too old to ask.

        Every cohort is taken to be of one size, and interviewed in the middle of fieldwork.
        """
        interview = ((survey.first_interview or 0) + (survey.last_interview or 0)) // 2
        (start, end), (nearest, furthest) = self.months("period"), self.window
        born = np.arange(interview - 2400, interview + 2400)[:, None]
        month, (first, last) = born + AGES, self.months("cohort")
        wanted = (month >= start) & (month <= end) & (born >= first) & (born <= last)
        if "years_before" in self.labels:
            wanted &= (interview - month >= nearest) & (interview - month <= furthest)
        past = wanted & (month < interview)
        asked = past & (interview - born < 12 * ((survey.top_age or USUAL_TOP_AGE) + 1))
        whole, before, seen = (
            own.sum(axis=0).reshape(len(AGE_GROUPS), -1).sum(axis=1)
            for own in (wanted, past, asked)
        )
        return 1 - before / np.maximum(whole, 1), 1 - seen / np.maximum(before, 1)


def add_splits(sample: Sample, splits: Mapping[str, Sequence[str]]) -> None:
    survey, empty = sample.survey, []
    for labels in product(*splits.values()):
        split = Split(dict(zip(splits, labels, strict=True)))
        groups = sample.groups(*split.cells(survey), domain=split.domain)
        if len(groups) and (present := groups.totals.total("observed_years")[0] > 0).any():
            _add(replace(groups, rows=groups.rows.where(**split.labels)), split, survey, present)
        else:
            empty.append(split)
    if empty:
        named = listed(
            " ".join(part for own in split.labels.items() for part in own) for split in empty
        )
        sample.results.note(f"{survey.name} saw no woman of 15 to 49 in: {named}.")
    # Where splits cross, many cells cannot exist.
    for split in empty if len(splits) == 1 else ():
        sample.results.rows(survey.name, split.labels).sized(0).add("asfr", None)


def _add(groups: Groups, split: Split, survey: Survey, present: Booleans) -> None:
    """`present` are the age groups that have any exposure."""
    to_come, too_old = (share > MOST_UNSEEN for share in split.unseen(survey))

    def statistic(sums: Batch) -> Batch:
        asfr = fertility_rates(sums)["asfr"]
        return {"asfr": asfr, "sum": 5 * asfr[:, present].sum(axis=1) / 1000}

    found = groups.totals.select("births", "years").estimate(statistic)
    ages, cut = np.flatnonzero(present).tolist(), to_come | too_old
    rows = groups.with_factor_flags(groups.rows)
    for at in ages:
        own = rows.where(age=AGE_GROUPS[at]).flagged("truncated", where=cut[at])
        rates.over_ages(groups, own, "asfr", found["asfr"][at], [at]).add("asfr")
    # A cohort passes through only a part of each age group in a period, so its rates do not add.
    if "cohort" in split.labels and len(split.labels) > 1:
        return
    # Any TFR from a survey sees only a part of the oldest group.
    if present.all() and "cohort" not in split.labels and not too_old[:-1].any():
        name, rows = "tfr", rows.flagged("truncated", where=any(to_come))
    else:
        span = f"{AGE_GROUPS[ages[0]][:2]}-{AGE_GROUPS[ages[-1]][-2:]}"
        name, rows = "cumulated_fertility", rows.where(age=span)
        rows = rows.flagged("truncated", where=any(cut[present]))
    rates.over_ages(groups, rows, name, found["sum"], ages).add(name)
