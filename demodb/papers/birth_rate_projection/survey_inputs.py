"""Derives the projection's inputs from a survey: the sums to read, and what they imply by age."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from demodb.engine.cells import RECORDS, Cells
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups, Sample
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.birth_rate_projection.options import ProjectionOptions
from demodb.papers.birth_rate_projection.scenarios import Rule
from demodb.papers.birth_rate_projection.schedule import AGES
from demodb.survey.arrays import Array, Batch, Booleans, ratio

MONTHS = 36
PARITY_COLUMNS = {"births": "children_born", "living": "children_living"}
# What a household's members and its interviewed women have in common.
HOUSEHOLD_COLUMNS = {"region", "zone", "district", "residence", "wealth"}
FIVE_AGES = (np.abs(AGES[:, None] - AGES) <= 2).astype(float)


def cells(
    options: ProjectionOptions, rules: Iterable[Rule], stock: bool, marriages: bool
) -> list[Cells]:
    """With a `stock`, the sterilized count as eligible whatever their parity."""
    parity, taken = PARITY_COLUMNS[options.counting], "couple_sterilized" if stock else "false"
    shares = {"sterilized": taken} if stock else {}
    for rule in rules:
        if rule.eligibility == "exact":
            shares[f"eligible {rule.label}"] = f"{parity} = {rule.parity} OR {taken}"
            shares[f"above {rule.label}"] = f"{parity} > {rule.parity} AND NOT {taken}"
        elif rule.eligibility == "at-least":
            shares[f"eligible {rule.label}"] = f"{parity} >= {rule.parity} OR {taken}"
    by_age = {name: f"weight * ({holds})::INTEGER" for name, holds in shares.items()}
    exposure = {
        "births": "weight * births",
        "married_years": "weight * married_months / 12",
        "years": f"weight * {'unsterilized' if stock else 'married'}_months / 12",
    }
    in_range = f"age BETWEEN 15 AND {options.oldest}"
    recent = (
        f"months_since_operation BETWEEN 1 AND {MONTHS} "
        f"AND operation_age BETWEEN {options.youngest} AND {options.oldest}"
    )
    wanted = [
        Cells({"wives": "weight", **by_age}, "couples", "age - 15", len(AGES)),
        Cells(exposure, "marital_exposure", "age_index", len(AGE_GROUPS)),
        Cells(
            {"operations": "weight"}, "couples", "operation_age // 5 - 3", len(AGE_GROUPS), recent
        ),
        Cells({"all_births": "weight"}, rule=f"rule_births_by_age({RECORDS}, 1, {MONTHS})"),
        Cells({"women": "weight * factor", "wife_count": "in_union"}, where=in_range),
    ]
    if marriages:
        # Only whole years of age are observed, and earlier marriages count at 15.
        event = "coalesce(greatest(age_at_marriage, 15) < age AND ever_married, false)"
        dated = "age_at_marriage IS NOT NULL OR NOT ever_married"
        single = f"weight * (factor - {event}::INTEGER)"
        at_marriage = "greatest(age_at_marriage, 15) - 15"
        wanted += [
            Cells({"brides": "weight"}, None, at_marriage, len(AGES), f"({dated}) AND {event}"),
            Cells({"censored": single}, None, "age - 16", len(AGES), dated),
        ]
    return wanted


def moving_share(sums: Batch, name: str) -> Array:
    """Among wives within two years of each age; zero where there are none."""
    return np.clip(np.nan_to_num(ratio(sums[name] @ FIVE_AGES, sums["wives"] @ FIVE_AGES)), 0, 1)


def marital_fertility(sums: Batch) -> Array:
    """Each age takes its group's rate. A group with no exposure has no births to lose."""
    return np.repeat(1000 * np.nan_to_num(ratio(sums["births"], sums["years"])), 5, axis=1)


def marriage_rates(sums: Batch) -> Array:
    single = np.cumsum((sums["brides"] + sums["censored"])[:, ::-1], axis=1)[:, ::-1]
    return np.clip(np.nan_to_num(ratio(sums["brides"], single)), 0, 1)


def women_per_head(
    request: Request[ProjectionOptions], women: Sample, groups: Groups
) -> tuple[Array, Booleans]:
    """For each group, and whether it is that of all households, for lack of the group's own."""
    survey, options = women.survey, request.options
    shared = {name for name in HOUSEHOLD_COLUMNS if survey.has("household_members", name)}
    by = request.by if set(request.by) <= shared else []
    whole = women.subset is not None and not women.subset.columns <= shared
    # The design that the run records is that of the women.
    members = replace(request, by=by, results=Results(request.results.analysis, by))
    members = replace(members, by=[], where=None) if whole else members
    present = "slept_here" if survey.has("household_members", "slept_here") else "true"
    of_age = f"sex = 'female' AND age BETWEEN 15 AND {options.oldest}"
    counts = Cells({"people": "weight", "women": f"weight * ({of_age})::INTEGER"}, where=present)
    sample = members.sample(survey, "household_members", not options.as_published)
    households = sample.groups(counts)
    shares = ratio(households.totals.total("women"), households.totals.total("people"))[:, 0]
    by_place = dict(zip(_places(households), shares, strict=True))
    overall, places = by_place.get(frozenset(), np.nan), _places(groups)
    borrowed = np.array([whole or place not in by_place for place in places], bool)
    return np.array([[by_place.get(place, overall)] for place in places]), borrowed


def _places(groups: Groups) -> list[frozenset[tuple[str, str]]]:
    return [frozenset(groups.rows[group].dimensions.items()) for group in range(len(groups))]
