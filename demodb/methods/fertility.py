"""Period fertility rates as DHS reports define them."""

from demodb.survey.arrays import Batch, ratio

AGE_GROUPS = ("15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49")
# The GFR divides by women aged 15-44.
GFR_GROUPS = 6


def fertility_rates(totals: Batch) -> Batch:
    """ASFR, TFR and GFR from `births` and `years` of exposure by age group."""
    births, years = totals["births"], totals["years"]
    rates = ratio(births, years)
    return {
        "asfr": 1000 * rates,
        "tfr": 5 * rates.sum(axis=-1),
        "gfr": 1000 * ratio(births.sum(axis=-1), years[..., :GFR_GROUPS].sum(axis=-1)),
    }
