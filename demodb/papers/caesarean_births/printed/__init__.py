"""Yadav and Nangia (2021): caesarean births across India's states in NFHS-5."""

from itertools import product

import pandas as pd

from demodb.methods import least_squares
from demodb.methods.stepwise import Stepwise
from demodb.papers.caesarean_births.bands import band_position
from demodb.papers.caesarean_births.models import MODELS
from demodb.papers.printed import Computed, printed_table, printed_values

NAME = "caesarean-births"
# In the order of the paper's Table 3.
TERMS = {
    "schooling": "schooling_10_years",
    "sterilization": "female_sterilization",
    "iud": "iud",
    "anc4": "antenatal_4_visits",
    "overweight": "overweight",
    "blood_sugar": "high_blood_sugar",
    "blood_pressure": "high_blood_pressure",
}
EXCHANGED = ("Meghalaya", "Mizoram")


def by_method() -> Computed:
    parts = _sheets()
    total = parts["all"]
    # The paper's results rest on its own Table 1, which has these two the other way round.
    total.loc[list(EXCHANGED), "caesarean"] = total["caesarean"][list(EXCHANGED[::-1])].to_numpy()
    computed, printed = dict(_counts(parts)), printed_values(NAME)
    for model, (outcome, residence) in MODELS.items():
        named = printed["3", "selected terms", model].split()
        computed |= _model(model, parts[residence], outcome, named)
    return computed


def against_itself() -> Computed:
    parts, printed = _sheets(), printed_values(NAME)
    computed: dict[tuple[str, str, str], float | str] = {
        ("1", state, "all total"): parts["all"]["caesarean"][state] for state in EXCHANGED
    }
    for (model, (_, residence)), term in product(MODELS.items(), TERMS):
        r, states = float(printed["2", term, model]), len(parts[residence])
        p = least_squares.correlation_p_value(r, states)
        stars = "*" * sum(p < cut for cut in (0.05, 0.01, 0.001))
        computed["2", term, f"{model} stars"] = stars or "none"
    return computed


def _sheets() -> dict[str, pd.DataFrame]:
    """The states' figures, by residence."""
    sheets = printed_table(NAME, "fact-sheets").query("region != 'India'")
    parts = {str(name): part.set_index("region") for name, part in sheets.groupby("residence")}
    parts["all"] = parts.pop("total").astype({"caesarean_private": float})
    return parts


def _model(model: str, states: pd.DataFrame, name: str, named: list[str]) -> Computed:
    """`named` are the terms that the paper chose."""
    outcome, predictors = states[name].to_numpy(), states[list(TERMS.values())].to_numpy()
    terms = list(TERMS)
    computed: dict[tuple[str, str, str], float | str] = {}
    for term, column in zip(terms, predictors.T, strict=True):
        computed["2", term, model] = least_squares.correlation(outcome, column).r
    chosen = Stepwise().select(predictors, outcome).terms
    computed["3", "selected terms", model] = " ".join(terms[i] for i in chosen) or "none"

    columns = predictors[:, [terms.index(term) for term in named]]
    fit = least_squares.ordinary_least_squares(columns, outcome)
    assert fit is not None
    betas = least_squares.standardised_slopes(fit, columns, outcome)
    for term, slope, beta in zip(named, fit.coefficients[1:], betas, strict=True):
        computed["3", term, f"{model} b"] = float(slope)
        computed["3", term, f"{model} beta"] = float(beta)
    computed["3", "R2", model] = fit.r_squared
    computed["3", "adjusted R2", model] = fit.adjusted_r_squared
    return computed


def _counts(parts: dict[str, pd.DataFrame]) -> Computed:
    total, rural = parts["all"], parts["rural"]["caesarean"]
    computed: dict[tuple[str, str, str], float | str] = {}
    columns = {"all total": total["caesarean"], "all rural": rural}
    for column, shares in {**columns, "public total": total["caesarean_public"]}.items():
        positions = [band_position(share, 10, 15) for share in shares]
        for position, band in ((-1, "under 10"), (0, "10 to 15"), (1, "over 15")):
            computed["text", f"states {band}", column] = positions.count(position)
    private = [band_position(share, 50, 75) for share in total["caesarean_private"] - 1e-9]
    within = computed["text", "states 10 to 15", "all total"]
    computed["text", "states 10 to 15 (second mention)", "all total"] = within
    computed["text", "states over 75", "private total"] = private.count(1)
    computed["text", "states over 50", "private total"] = private.count(0)
    return computed
