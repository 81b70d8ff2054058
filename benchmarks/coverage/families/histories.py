"""The general tools, on surveys of event histories whose truth is known exactly."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

import demodb
from benchmarks.coverage.cases import BOTH, EARLIER, LATER, Case, Family
from benchmarks.coverage.sampling import SURVEY_SIZE
from benchmarks.histories import surveys as s
from demodb.database import Database

PLACES, USE = np.array([1 - s.RURAL, s.RURAL]), np.array(s.USE)
# Of town and country, each without and with schooling: their shares, and what those add.
SHARES = np.outer(PLACES, [1 - s.SCHOOLED, s.SCHOOLED]).ravel()
EFFECTS = np.add.outer([0, s.EFFECTS[0]], [0, s.EFFECTS[1]]).ravel()
MARRIAGE: dict[str, Any] = {"event": "first-marriage", "start": "birth_month + 180"}
MODEL = {"formula": "~ rural + schooled"}
BANDS = {"bands": "60,120,420", **MODEL}
TERMS = {"coefficient term=rural": s.EFFECTS[0], "coefficient term=schooled": s.EFFECTS[1]}
JACKKNIFE = {"variance": "jackknife"}


def load(database: Database, folder: Path, seed: int, surveys: int) -> pd.DataFrame:
    for round_, name in enumerate(BOTH):
        frame = s.Draws(seed, surveys, round_).frame()
        frame.to_stata(path := folder / f"{name}.dta", write_index=False)
        database.load(path, loader=s.RECIPE, survey=name)
    return pd.DataFrame()


def ratios(name: str) -> dict[str, float]:
    return {figure.replace("coefficient", name): np.exp(true) for figure, true in TERMS.items()}


def single(months: Any) -> Any:
    """The share who have not married, so long after their 15th birthday."""
    return np.exp(-s.MARRIAGE * np.multiply.outer(months, np.exp(EFFECTS))) @ SHARES


def survival() -> Iterator[Case]:
    curve = {f"survival month={month}": single(month) for month in (24, 120)}
    reached = 1 - single(np.arange(600))
    quartiles = {f"quantile quantile={q}": reached.searchsorted(q) for q in (0.25, 0.5, 0.75)}
    yield Case("survival", "Kaplan-Meier", curve | quartiles, MARRIAGE | {"step": 24})
    late = MARRIAGE | {"entry": "arrived"}
    yield Case("survival", "Kaplan-Meier, late entry", curve, late | {"step": 24})
    drift = {"proportional_hazards_p": 0}
    yield Case("survival", "Cox", ratios("hazard_ratio") | drift, MARRIAGE | MODEL)
    yield Case("survival", "Cox, Breslow, late entry", TERMS, late | MODEL | {"ties": "breslow"})
    yield Case("survival", "log-log", TERMS, MARRIAGE | BANDS | {"estimator": "cloglog"})
    moving = {"start": "birth_month + 180", "end": "moved", "estimator": "logit"}
    yield Case("survival", "logit", ratios("odds_ratio"), moving | BANDS)
    pooled = MARRIAGE | {"formula": "~ survey_year + rural + schooled", "pool": "sample"}
    yield Case("survival", "Cox, pooled", TERMS | {"coefficient term=survey_year": 0}, pooled, BOTH)


def fertility() -> Iterator[Case]:
    rates = 1000 * s.FERTILITY
    tfr = rates.sum() / 200
    window = {"tfr": tfr, "gfr": _general_fertility()}
    window |= {"asfr age=15-19": rates[0], "asfr age=25-29": rates[2], "asfr age=45-49": rates[6]}
    yield Case("fertility", "window", window)
    yield Case("fertility", "jackknife", {"tfr": tfr}, JACKKNIFE)
    gap = {"difference of=tfr": tfr * (s.BY_RESIDENCE[1] - s.BY_RESIDENCE[0])}
    yield Case("fertility", "compare groups", gap, {"compare": "1,0"}, by=["rural"])
    truth = {
        "asfr age=20-24 period=2000-2004": s.EARLIER * rates[1],
        "cumulated_fertility age=15-39 period=2000-2004": s.EARLIER * rates[:5].sum() / 200,
        "tfr period=2010-2014": tfr,
    }
    yield Case("fertility", "periods", truth, {"periods": "2000-2004,2010-2014"})
    truth = {"asfr age=25-29 cohort=1980-1984": rates[2]}
    yield Case("fertility", "cohorts", truth, {"cohorts": "1980-1984"})
    truth = {"asfr age=30-34 years_before=5-9": rates[3]}
    yield Case("fertility", "years before", truth, {"years_before": "5-9"})


def _general_fertility() -> float:
    """Women's ages are spread evenly, and the oldest were younger in the window."""
    months = np.subtract.outer(np.arange(180, 600), np.arange(1, 37))
    exposure = np.bincount(months[months >= 180] // 60 - 3)
    return float(1000 * s.FERTILITY @ exposure / exposure[:6].sum())


def mortality() -> Iterator[Case]:
    month, year, five = 1000 * s.CHILD_DEATHS[[0, 11, 59]]
    rates = {"nnmr": month, "pnnmr": year - month, "imr": year, "u5mr": five}
    rates["cmr"] = 1000 * (five - year) / (1000 - year)
    yield Case("child-mortality", "synthetic cohort", rates)
    yield Case("child-mortality", "hazard", rates, {"estimator": "hazard"})
    both = {"imr": year, "u5mr": five}
    yield Case("child-mortality", "jackknife", both, JACKKNIFE)
    yield Case("child-mortality", "periods", both, {"periods": "2005-2009"})

    deaths = 1000 * s.ADULT_DEATHS
    chance = 1000 * (1 - (1 - 5 * s.ADULT_DEATHS / (1 + 2.4 * s.ADULT_DEATHS)) ** 7)
    truth = dict.fromkeys(["adult_mortality", "adult_mortality age=25-29"], deaths)
    truth |= {"35q15": chance, "men_35q15": chance}
    ratio = 100_000 * s.ADULT_DEATHS / s.FERTILITY.mean()
    truth |= {"prmr": ratio * sum(s.CAUSES[1:]), "mmr": ratio * s.CAUSES[1]}
    truth |= {"maternal_mortality": deaths * s.CAUSES[1], "share_of_deaths_maternal": s.CAUSES[1]}
    risk = 1 - (1 - truth["mmr"] / 100_000) ** (5 * s.FERTILITY.sum())
    yield Case("adult-mortality", "siblings", truth | {"lifetime_risk_maternal_death": risk})


def concentration() -> Iterator[Case]:
    poorest, fall = s.ILLNESS
    index = -fall / 6 / (mean := poorest - fall / 2)
    truth = {"concentration_index": index, "erreygers_index": 4 * mean * index}
    truth |= {"wagstaff_index": index / (1 - mean)}
    truth |= {"concentration_curve population_share=0.2": (poorest * 0.2 - fall * 0.02) / mean}
    yield Case("concentration", "a share", truth, {"of": "ill", "rank": "score"})


def regression() -> Iterator[Case]:
    slope = {"marginal_effect term=schooled": s.EFFECTS[1]}
    yield Case("regression", "linear", TERMS | slope, {"formula": "level ~ rural + schooled"})
    counts = {"formula": "visits ~ rural + C(schooled)", "family": "poisson"}
    means = s.VISITS * np.exp(EFFECTS).reshape(2, 2).T @ PLACES
    truth = {"rate_ratio term=rural": np.exp(s.EFFECTS[0])}
    truth |= {"predicted_mean term=schooled=1": means[1]}
    truth |= {"marginal_effect term=schooled=1": means[1] - means[0]}
    yield Case("regression", "Poisson", truth, counts)
    odds = np.exp(np.diff(special.logit(USE[1]))).item()
    truth = {"odds_ratio term=rural": odds, "odds_ratio term=schooled": 1}
    logit = {"formula": "user ~ rural + schooled"}
    yield Case("regression", "logistic", truth | {"p_value term=schooled": 0}, logit)
    yield Case("regression", "logistic, jackknife", truth, logit | JACKKNIFE)

    town, country = np.array(s.CHOICES)
    truth = {
        "odds_ratio outcome=2 term=rural=1": country[2] / country[0] / (town[2] / town[0]),
        "predicted_probability outcome=1 term=rural=1": country[1],
        "marginal_effect outcome=2 term=rural=1": country[2] - town[2],
    }
    kinds = {"formula": "choice ~ C(rural)", "family": "multinomial"}
    yield Case("regression", "multinomial", truth, kinds)

    change, crossed = USE[1] - USE[0], f"survey={LATER}:rural=1"
    truth = {
        f"coefficient term={crossed}": np.diff(np.diff(special.logit(USE), axis=0)).item(),
        f"predicted_probability term=survey={LATER}": USE[1] @ PLACES,
        f"marginal_effect term=survey={LATER}": change @ PLACES,
        f"marginal_effect term={crossed}": change[1] - change[0],
    }
    crossing = {"formula": "user ~ survey * C(rural)"}
    yield Case("regression", "logistic, pooled", truth, crossing, BOTH)


def quantile_of_level(share: float) -> float:
    return optimize.brentq(lambda level: special.ndtr(level - EFFECTS) @ SHARES - share, -5, 5)


@demodb.estimator(sums={"users": "user = 1", "others": "user = 0"})
def log_odds(totals: Any) -> dict[str, Any]:
    """The log odds of using contraception."""
    return {"log_odds": np.log(totals["users"] / totals["others"])}


def means() -> Iterator[Case]:
    use, visits = USE[1] @ PLACES, s.VISITS * np.exp(EFFECTS) @ SHARES
    level = {"mean": float(EFFECTS @ SHARES)}
    level |= {f"quantile quantile={q}": quantile_of_level(q) for q in (0.1, 0.5, 0.75)}
    number = {"of": "level", "quantiles": "0.1,0.5,0.75"}
    yield Case("mean", "a number", level, number)
    yield Case("mean", "a number, jackknife", level, number | JACKKNIFE)
    shares = {"share": use, "total": use * SURVEY_SIZE}
    yield Case("mean", "a share", shares, {"of": "user", "totals": True})
    yield Case("mean", "a ratio", {"ratio": visits / use}, {"of": "visits", "per": "user"})
    gap = {"difference": s.EFFECTS[1]}
    within = {"of": "level", "compare": "1,0"}
    yield Case("mean", "compare groups that share clusters", gap, within, by=["schooled"])
    change = {"difference across=survey": (USE[1] - USE[0]) @ PLACES}
    yield Case("mean", "compare surveys", change, {"of": "user"}, BOTH)
    sizes = {"of": "user", "pool": "population", "populations": f"{EARLIER}:1e6,{LATER}:3e6"}
    yield Case("mean", "pooled", {"share": [0.25, 0.75] @ USE @ PLACES}, sizes, BOTH)
    truth = {"log_odds": special.logit(use)}
    yield Case(log_odds, "a user's function", truth)
    yield Case(log_odds, "a user's function, jackknife", truth, JACKKNIFE)


KINDS = (survival, fertility, mortality, concentration, regression, means)
FAMILY = Family(load, [case for kind in KINDS for case in kind()])
