"""Contraception and amenorrhoea, in surveys of women aged 18 to 24."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from benchmarks.coverage.cases import Case, Family, Truth, labelled, mean_of
from benchmarks.coverage.rounds import Women
from demodb.simulation import background, births, contraception, preferences
from demodb.simulation.amenorrhoea import AMENORRHOEA, add_amenorrhoea

TOPICS = (
    background.add_design,
    background.add_background,
    background.add_marriage,
    births.add_births,
    add_amenorrhoea,
    contraception.add_contraception,
    preferences.add_preferences,
)
ALPHA1, BETA1, ALPHA2, BETA2, SHORT = AMENORRHOEA.values()
PARTS = stats.gumbel_r([ALPHA1, ALPHA2], [BETA1, BETA2])
WEIGHTS = np.array([SHORT, 1 - SHORT])


def traits(women: pd.DataFrame) -> list[Any]:
    latest, before = (women[name].where(women[name] < 96) for name in ("m6_1", "m6_2"))
    recent = women["v405"].where(women["v008"] - women["b3_01"] < 18)
    return [latest, before, recent, women["v313"] == 3, women["v312"] == 6, women["v384a"]]


def use() -> Iterator[Case]:
    truths: dict[str, Truth] = {
        "modern_use": mean_of("v313 == 3", "v502 == 1"),
        "spacing_use variable=residence category=rural": mean_of(
            "v312 in (1, 2, 3, 5)", "v502 == 1 and v025 == 2"
        ),
        "method_mix method=pill": mean_of("v312 == 1", "v502 == 1 and v313 == 3"),
    }
    # The message is heard at random, given modern use, so its odds ratio holds in any model.
    odds = 1 / preferences.ODDS_RATIOS["heard_message"]
    for model in ("multinomial", "binary"):
        messages = {f"odds_ratio outcome={use}": odds for use in ("spacing", "permanent")}
        truths |= labelled(f"model={model} term=message=no", messages)
        figures = ["odds_ratio term=residence=rural", "predicted_probability term=message=no"]
        truths |= labelled(f"model={model} outcome=spacing", figures)
    yield Case("young-women-contraception", "both logits", truths)


def resumed_by(months: Any) -> Any:
    return PARTS.cdf(np.asarray(months)[..., None]) @ WEIGHTS


def amenorrhoea() -> Iterator[Case]:
    parameters = {f"curve_parameter parameter={name}": true for name, true in AMENORRHOEA.items()}
    mixture = parameters | {
        "mean_amenorrhoea": PARTS.mean() @ WEIGHTS,
        "median_amenorrhoea": optimize.brentq(lambda months: resumed_by(months) - 0.5, 0, 30),
        "ks_p_value": 0,
    }
    # Completed months, with the negative ones as none, plus a half.
    mean = (1 - resumed_by(np.arange(1, 96))).sum() + 0.5
    observed = {"mean_amenorrhoea": mean, "cumulative_resumed month=5": resumed_by(6)}
    truths = labelled("model=gumbel-mixture", mixture) | labelled("model=observed", observed)
    truths |= labelled("model=observed", ["median_amenorrhoea", "amenorrhoea_sd", "heaping_index"])
    truths |= labelled("model=gumbel", ["mean_amenorrhoea", "curve_parameter parameter=beta"])
    status = ["mean_amenorrhoea", "median_amenorrhoea"]
    truths |= labelled("model=current-status", status)
    truths["still_amenorrhoeic model=current-status month=10"] = 1 - resumed_by(10)
    yield Case("amenorrhoea", "interval", truths)
    truths = labelled("model=gumbel-mixture", mixture)
    yield Case("amenorrhoea", "interval, all births", truths, {"births": "all"})
    # EM takes whole months as exact, so it aims at other values than the simulator's.
    truths = labelled("model=gumbel-mixture", [*parameters, "mean_amenorrhoea"])
    yield Case("amenorrhoea", "EM", truths, {"estimator": "em"})


FAMILY = Family(Women((18, 24), TOPICS, traits).load, [*use(), *amenorrhoea()])
