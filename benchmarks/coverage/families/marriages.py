"""Age at marriage, among women whose ages follow the paper's model between 12 and 35."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate

from benchmarks.coverage.cases import BOTH, EARLIER, LATER, Case, Family, labelled
from benchmarks.coverage.rounds import EVER_MARRIED, Women, both
from demodb.simulation import background
from demodb.simulation.population import NEVER, Population, Recode

NAME, MODEL = "age-at-marriage", "model=bounded-exponential"
LAMBDAS, EVER_MARRY = {EARLIER: 2.8, LATER: 2.4}, 0.9
# Only past the upper bound are the married a fair sample of all who will marry.
OLD_ENOUGH = "age >= 35"
# Those who married early are likelier to be widows.
EVER = {"women": "ever-married"}


def age_reaching(share: Any, survey: str = LATER) -> Any:
    odds = -np.log1p(-share) / LAMBDAS[survey]
    return (12 + 35 * odds) / (1 + odds)


def add_marriage(file: Recode, women: Population, rng: np.random.Generator) -> None:
    survey = EARLIER if women.round.number == EVER_MARRIED.number else LATER
    month = women.birth + 12 * age_reaching(rng.random(len(women)), survey)
    month = np.where(rng.random(len(women)) < EVER_MARRY, month, NEVER).astype(np.intp)
    background.add_marriage(file, replace(women, marriage=month), rng)


def traits(women: pd.DataFrame) -> list[Any]:
    return [women["v511"], women["v502"] == 0]


def married_by(ages: Any, survey: str = LATER) -> Any:
    return 1 - np.exp(-LAMBDAS[survey] * (ages - 12) / (35 - ages))


def median_of_all_women(survey: str) -> Any:
    """DHS's, interpolated within completed years."""
    ages = np.arange(12, 35)
    return np.interp(0.5, EVER_MARRY * married_by(ages, survey), ages)


def cases() -> Iterator[Case]:
    ages = np.arange(12, 35)
    model = {"marriage_lambda": LAMBDAS[LATER], "ks_p_value": 0}
    mean = integrate.quad(age_reaching, 0, 1)[0]
    truths = labelled(MODEL, model | {"mean_age_at_marriage": mean})
    observed = {
        "mean_age_at_marriage": np.diff([*married_by(ages), 1]) @ (ages + 0.5),
        "median_age_at_marriage": np.interp(0.5, married_by(ages), ages),
        "cumulative_married age=17": married_by(18),
    }
    truths |= labelled("model=observed", observed)
    truths |= labelled("model=observed", ["age_at_marriage_variance", "age_at_marriage_skewness"])
    rival = labelled("model=coale-mcneil", ["mean_age_at_marriage", "curve_parameter parameter=sd"])
    yield Case(NAME, "interval", truths | rival, EVER, where=OLD_ENOUGH)
    change = {"lambda_change_percent": 100 * (LAMBDAS[LATER] / LAMBDAS[EARLIER] - 1)}
    yield Case(NAME, "two rounds", change, EVER, BOTH, where=OLD_ENOUGH)
    # The closed forms take whole years as exact, so they aim at other values than the model's.
    for estimator in ("mid-year", "completed"):
        truths = labelled(MODEL, ["marriage_lambda"])
        yield Case(NAME, estimator, truths, EVER | {"estimator": estimator}, where=OLD_ENOUGH)

    censored, median = {"estimator": "censored"}, "median_age_at_marriage model=dhs cohort=25-49"
    curve = "cumulative_married model=observed age=17"
    truths = labelled(MODEL, model | {"ever_marry": EVER_MARRY}) | rival
    truths |= {median: median_of_all_women(LATER), curve: EVER_MARRY * married_by(18)}
    yield Case(NAME, "censored", truths, censored)
    truths = labelled(MODEL, model | {"marriage_lambda": LAMBDAS[EARLIER]})
    truths |= {median: median_of_all_women(EARLIER), curve: married_by(18, EARLIER)}
    yield Case(NAME, "censored, ever-married sample", truths, censored, [EARLIER])


ALL_WOMEN = Women((15, 49), (background.add_design, add_marriage), traits)
FAMILY = Family(both(replace(ALL_WOMEN, round=EVER_MARRIED), ALL_WOMEN), [*cases()])
