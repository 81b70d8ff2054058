"""Adult and maternal mortality from sibling histories, as DHS reports define them."""

import numpy as np

from demodb.survey.arrays import Array, Batch, ratio

# Of the five years of an age group, those that DHS takes somebody who dies in it to lose.
YEARS_LOST = 2.4


def age_adjusted(events: Array, years: Array, women: Array) -> Array:
    """The mean of the rates by age, each weighted by the respondents of that age."""
    return ratio((ratio(events, years) * women).sum(axis=-1), women.sum(axis=-1))


def death_rates(deaths: Array, years: Array, women: Array) -> Batch:
    """Per 1,000: by age, over all ages, and the chance of dying from the first age to the last."""
    rates = ratio(deaths, years)
    return {
        "by_age": 1000 * rates,
        "adjusted": 1000 * age_adjusted(deaths, years, women),
        "chance": 1000 * (1 - np.prod(1 - 5 * rates / (1 + YEARS_LOST * rates), axis=-1)),
    }


def maternal_rates(deaths: Array, sister_years: Array, sums: Batch) -> Batch:
    """`sums` has the respondents' own `births`, `years` and `women` by age."""
    rates = death_rates(deaths, sister_years, sums["women"])
    fertility = age_adjusted(sums["births"], sums["years"], sums["women"])
    per_birth = ratio(rates["adjusted"] / 1000, fertility)
    total_fertility = 5 * ratio(sums["births"], sums["years"]).sum(axis=-1)
    return {
        **{name: rates[name] for name in ("by_age", "adjusted")},
        "ratio": 100_000 * per_birth,
        "lifetime_risk": 1 - (1 - per_birth) ** total_fertility,
    }
