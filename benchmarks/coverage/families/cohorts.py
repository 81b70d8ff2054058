"""The curves of sterilization and of cohort fertility, in surveys of women aged 42 to 49."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage.cases import EARLIER, Case, Family, Truth, labelled
from benchmarks.coverage.rounds import EVER_MARRIED, STERILIZATION, Women, both
from demodb.papers.cohort_fertility.fertility_curves import CURVES
from demodb.simulation import background
from demodb.simulation.births import add_births, true_curve
from demodb.simulation.parameters import FERTILITY
from demodb.simulation.population import Population, Recode, blank_unless

COHORTS = np.arange(2006, 2013)
# The cohort aged 46 at baseline, to which the competing curves are fitted.
AGE = 46


def add_sterilization(file: Recode, women: Population, _: np.random.Generator) -> None:
    file.add("v312", "current contraceptive method", 6 * women.sterilized)
    file.add("v317", "date of operation (cmc)", blank_unless(women.sterilized, women.sterilization))


def traits(women: pd.DataFrame) -> list[Any]:
    births = women.filter(like="b3_").sub(women["v011"], axis=0)
    return [women["v312"], women["v011"] - women["v317"], women["v201"], -births.mean(axis=1)]


def sterilized_by(age: Any) -> Any:
    saturation, median, third_quartile = vars(STERILIZATION).values()
    steps = (age - median) / (third_quartile - median)
    return saturation * 0.5 ** ((np.log(0.75) / np.log(0.5)) ** steps)


def sterilization() -> Iterator[Case]:
    name, ages = "sterilization-dynamics", np.arange(15, 50)
    averted = (50 - ages) * (sterilized_by(ages + 1) - sterilized_by(ages))
    quartiles = ["median_age_at_sterilization", "third_quartile_age_at_sterilization"]
    parameters = dict(zip(["saturation", *quartiles], vars(STERILIZATION).values(), strict=True))
    curves = labelled("model=gompertz", parameters | {"tra": averted.sum()})
    for model in ("gamma", "wald"):
        curves |= labelled(f"model={model}", [*parameters])
    seen = {"ever_sterilized": sterilized_by(46), "tra": averted[ages < 46].sum()}
    seen["assr age=30"] = sterilized_by(31) - sterilized_by(30)
    seen[quartiles[0]] = np.interp(sterilized_by(46) / 2, sterilized_by(ages), ages)
    cohort = {"cohorts": "46-48"}
    yield Case(name, "rates", curves | labelled("model=observed", seen), cohort)
    yield Case(name, "cumulative", curves, cohort | {"estimator": "cumulative"})
    curves = curves | {"cumulative_sterilized model=kaplan-meier age=34": sterilized_by(35)}
    yield Case(name, "likelihood", curves, cohort | {"estimator": "likelihood"})
    truths = labelled("model=gompertz", parameters)
    yield Case(name, "rates, jackknife", truths, cohort | {"variance": "jackknife"})
    yield Case(name, "rates, ever-married sample", truths, cohort, [EARLIER])


def by_cohort(values: Any, cohorts: Any = COHORTS) -> Truth:
    return lambda _: pd.Series(values, pd.Index(cohorts.astype(str), name="cohort"))


def fertility() -> Iterator[Case]:
    curve = true_curve(COHORTS)
    names = ("completed_fertility", "share_by_15", "fertility_span", "median_age_at_birth")
    measures = {name: by_cohort(curve.measures()[name]) for name in names}
    truths = labelled("model=special-gompertz cohort=*", measures)
    for name, (_, change) in FERTILITY.items():
        truths[f"trend_parameter parameter={name}2"] = change
    last_ages = (2054 - COHORTS).astype(float)
    seen = {"completed_fertility model=observed cohort=*": by_cohort(curve.births_by(last_ages))}
    yield Case("cohort-fertility", "least squares", truths | seen, {"curves": "none"})
    yield Case("cohort-fertility", "Poisson", truths, {"curves": "none", "estimator": "poisson"})
    earlier = COHORTS - 7
    totals = {
        "completed_fertility model=special-gompertz cohort=*": by_cohort(
            true_curve(earlier).total, earlier
        )
    }
    yield Case("cohort-fertility", "ever-married sample", totals, {"curves": "none"}, [EARLIER])

    truths = labelled("model=truncated-gompertz", ["completed_fertility", "truncation_shift"])
    for model in (name for name in CURVES if name != "special-gompertz"):
        parameters = "Fag" if model == "classical-gompertz" else CURVES[model].bounds
        figures = [f"curve_parameter parameter={name}" for name in parameters]
        truths |= labelled(
            f"model={model}", ["completed_fertility", "fertility_rate age=25", *figures]
        )
    for setting, estimator in (("least squares", "least-squares"), ("Poisson", "poisson")):
        options = {"curves": "all", "cohorts": str(AGE), "estimator": estimator}
        yield Case("cohort-fertility", f"other curves, {setting}", truths, options)


TOPICS = (background.add_design, background.add_marriage, add_births, add_sterilization)
ROUNDS = Women((42, 49), TOPICS, traits, EVER_MARRIED), Women((42, 49), TOPICS, traits)
FAMILY = Family(both(*ROUNDS), [*sterilization(), *fertility()])
