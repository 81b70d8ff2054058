"""The analyses of a whole women's file: a round of all women, after one of the ever-married."""

from collections.abc import Iterator
from operator import sub, truediv
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.coverage.cases import (
    BOTH,
    EARLIER,
    FITTED,
    LATER,
    Case,
    Family,
    OfPopulation,
    Truth,
    combined,
    labelled,
    mean_of,
)
from benchmarks.coverage.rounds import EVER_MARRIED, Women, both
from demodb.simulation import background, episodes
from demodb.simulation.writing import TOPICS

OWN_TOPICS = [topic for topic in TOPICS if topic is not background.add_factors]
WIVES, EARLIER_WIVES = "later and v502 == 1", "~later and v502 == 1"
METHODS = {"spacing": (1, 2, 3, 5), "permanent": (6, 7), "traditional": (8, 9)}
MEASURED = f"{WIVES} and v213 == 0 and v445 <= 6000"


def traits(women: pd.DataFrame) -> list[Any]:
    by_age = women.groupby("v012")["v201"]
    months_of_use = women["vcal_1"].str.count("[1-9]")
    return [
        women["v201"] - by_age.transform("mean"),
        women["v008"] - women["b3_01"] < 36,
        (women["v201"] - women["v218"]) / women["v201"],
        women["v312"].isin(METHODS["spacing"]),
        women["v312"].isin(METHODS["permanent"]),
        women["v626a"].isin([1, 2]),
        women["v605"] == 7,
        women["m17_1"],
        women["v445"].where(women["v445"] <= 6000) if "v445" in women else women["v133"],
        (women["vcal_2"].str.count(r"\S") > 0).where(months_of_use > 0),
    ]


def contraception() -> Iterator[Case]:
    truths = {
        "modern_use": mean_of("v313 == 3", WIVES),
        "method_use method=iud": mean_of("v312 == 2", WIVES),
        "method_mix method=pill": mean_of("v312 == 1", f"{WIVES} and v312 > 0"),
        "unmet_need": mean_of("v626a <= 2", WIVES),
        "demand_satisfied": mean_of("v312 > 0", f"{WIVES} and v626a <= 4"),
    }
    yield Case("contraception", "in union", truths)
    change = combined(sub, mean_of("v313 == 3", WIVES), mean_of("v313 == 3", EARLIER_WIVES))
    compared = {"compare": f"{LATER},{EARLIER}"}
    yield Case(
        "contraception", "compare surveys", {"difference of=modern_use": change}, compared, BOTH
    )


def recent_births(women: pd.DataFrame, later: bool = True) -> pd.DataFrame:
    """One line for each birth of the last five years."""
    women = women[women["later"] == later]
    each = (women[[f"m15_{n}", f"m17_{n}"]].set_axis(["place", "cut"], axis=1) for n in range(1, 7))
    return pd.concat(each).dropna()


def of_births(truth: OfPopulation, later: bool = True) -> Any:
    return lambda women: truth(recent_births(women, later))


def total_fertility(later: bool) -> Truth:
    def rate(women: pd.DataFrame) -> float:
        women = women[women["later"] == later]
        interview, born = women[["v008"]].to_numpy(), women[["v011"]].to_numpy()
        births = women.filter(like="b3_").to_numpy()
        recent = (births < interview) & (births >= interview - 36)
        groups = (births - born)[recent].astype(int) // 60
        months = np.bincount(((interview - born - np.arange(1, 37)) // 60).ravel())
        return float(60 * (np.bincount(groups, minlength=10)[3:] / months[3:]).sum())

    return rate


def median_age_at_marriage(women: pd.DataFrame) -> float:
    """Of women aged 25-49, interpolated within completed years."""
    ages = women.query("later and v012 >= 25")["v511"]
    return float(np.interp(0.5, [(ages < age).mean() for age in range(12, 26)], range(12, 26)))


def indicators() -> Iterator[Case]:
    truths = {
        "married_before_18": mean_of("v511 < 18", "later and 20 <= v012 <= 24"),
        "caesarean": of_births(mean_of("cut")),
        "mean_children_born": mean_of("v201", "later"),
        "median_age_marriage": median_age_at_marriage,
        "tfr": total_fertility(later=True),
    }
    yield Case("indicators", "all women", truths, {"only": [*truths]})
    truths = {
        "married_before_18": mean_of("v511 < 18", "~later and 20 <= v012 <= 24"),
        "mean_children_born": mean_of("v201", "~later"),
    }
    yield Case("indicators", "ever-married sample", truths, {"only": [*truths]}, [EARLIER])
    truths = {"tfr": total_fertility(later=False)}
    yield Case("fertility", "ever-married sample", truths, surveys=[EARLIER])


def calendars() -> Iterator[Case]:
    pill, condom = episodes.METHODS["pill"], episodes.METHODS["condom"]
    stopped, condoms = 1 - pill.a * np.exp(-pill.r), 1 - condom.a * np.exp(-condom.r)
    switching = episodes.SWITCHING * sum(condom.reasons[2:])
    truths = {
        "discontinuation_rate method=condom": condoms,
        "discontinuation_rate method=condom reason=failure": condoms * condom.reasons[0],
        "switching_rate method=condom": condoms * switching,
        "discontinuation_rate method=pill": stopped,
        "continuation method=pill model=observed month=24": pill.a * np.exp(-2 * pill.r),
        "continuation method=pill model=exponential month=24": pill.a * np.exp(-2 * pill.r),
        "a method=pill": pill.a,
        "r method=pill": pill.r,
    }
    yield Case("discontinuation", "life table", truths, {"monthly": "groups"})

    figures = ["births_averted", "sterilization_index base=35-39", "years_of_use"]
    averted = labelled("method=condom age=25-29", figures)
    averted |= labelled(
        "", [f"births_averted method=sterilization age={age}" for age in ("35-39", "40-44")]
    )
    averted |= labelled("method=condom", ["break_even_r age=20-24 base=35-39"])
    averted |= {"mean_duration method=condom": condom.a / condom.r}
    averted |= {"sterile age=35-39": mean_of("v605 == 7", f"{WIVES} and 35 <= v012 <= 39")}
    methods = {"method": "sterilization,condom"}
    yield Case("births-averted", "Henry's fertility", averted, methods)
    averted = labelled("age=25-29", ["natural_fertility", "births_averted method=condom"])
    yield Case(
        "births-averted", "calendar's fertility", averted, methods | {"fertility": "calendar"}
    )


def projections() -> Iterator[Case]:
    name, tenth = "birth-rate-projection", ["birth_rate year=10", "birth_rate_drop year=10"]
    figures = ["birth_rate year=0", *tenth, "operations_per_1000 year=5", "unsterilized year=10"]
    figures += ["floor_birth_rate", "greatest_drop"]
    yield Case(name, "current pace", labelled("", figures), {"years": 10})
    for form in ("grouped", "general"):
        options = {"years": 10, "share": 0.2, "form": form}
        yield Case(name, f"{form} form", labelled("", tenth), options)
    needed = labelled("", ["needed_share", "needed_operations_per_1000"])
    yield Case(name, "a target", needed, {"years": 10, "target_drop": 0.05})


def children() -> Iterator[Case]:
    mothers = "later and 30 <= v012 <= 34"
    born, dead = mean_of("v201", mothers), mean_of("v201 - v218", mothers)
    truths: dict[str, Truth] = {"mean_parity": born, "share_dead": combined(truediv, dead, born)}
    truths = labelled("age=30-34", truths | {"qx": FITTED, "u5mr": FITTED, "years_before": FITTED})
    yield Case("brass", "records", truths | labelled("age=20-24", ["u5mr"]))

    numeric = f"{WIVES} and v613 < 96"
    excess = mean_of("(v201 - v613) * (v201 > v613)", numeric)
    truths = {
        "last_birth_unwanted": mean_of("m10_1 == 3", f"{WIVES} and m10_1 > 0"),
        "children_beyond_ideal": combined(truediv, excess, mean_of("v201", numeric)),
        "women_beyond_ideal": mean_of("v201 > v613", numeric),
    }
    model = [
        "odds_ratio term=education=secondary",
        "predicted_probability term=education=secondary",
    ]
    truths |= labelled("", ["wanted_tfr", "unwanted_tfr", *model])
    yield Case("unwanted-fertility", "in union", truths)

    share = of_births(mean_of("cut"))
    truths = {"caesarean_private": of_births(mean_of("cut", "place == 31")), "caesarean": share}
    truths = labelled(f"survey={LATER}", truths)
    truths["caesarean_change"] = combined(sub, share, of_births(mean_of("cut"), later=False))
    yield Case("caesarean-births", "records", truths, {"regress": "none"}, BOTH)


def body_mass() -> Iterator[Case]:
    def moment(name: str) -> Truth:
        return lambda women: (women.query(MEASURED)["v445"] / 100).agg(name)

    moments = {"mean_bmi": "mean", "bmi_sd": "std", "bmi_skewness": "skew", "bmi_kurtosis": "kurt"}
    truths = {figure: moment(name) for figure, name in moments.items()}
    truths["low_bmi"] = mean_of("v445 < 1850", MEASURED)
    yield Case("bmi-clusters", "an area", truths, {"starts": 1, "draws": 0})


def gaps(wives: str, first: str, second: str) -> dict[str, OfPopulation]:
    def use(among: str) -> OfPopulation:
        shares = [mean_of(f"v312 in {codes}", f"{wives} and {among}") for codes in METHODS.values()]
        return lambda women: np.array([share(women) for share in shares])

    def index(one: Any, other: Any, everyone: Any) -> Any:
        squares = (special.logit(one) - special.logit(other)) ** 2
        return np.sqrt(np.average(squares, weights=everyone))

    pair = use(first), use(second)
    return {
        "absolute_gap method=spacing": combined(lambda a, b: (a - b)[0], *pair),
        "odds_ratio method=permanent": combined(lambda a, b: (a / (1 - a) / b * (1 - b))[1], *pair),
        "use_ratio": combined(lambda a, b: a.sum() / b.sum(), *pair),
        "disparity_index": combined(index, *pair, use(f"({first} or {second})")),
    }


def disparity() -> Iterator[Case]:
    """The simulator's towns use contraception as its country does, but its schooled do not."""
    schooling = {"between": "education", "populations": "secondary,none"}
    for setting, pair, options in (
        ("next to no gap", ("v025 == 1", "v025 == 2"), {}),
        ("a wide gap", ("v106 == 2", "v106 == 0"), schooling),
    ):
        later, earlier = gaps(WIVES, *pair), gaps(EARLIER_WIVES, *pair)
        truths = labelled(f"survey={LATER}", later)
        truths["index_change"] = combined(sub, later["disparity_index"], earlier["disparity_index"])
        truths |= labelled("", ["gap_effect", "mix_effect"])
        yield Case("urban-rural-disparity", setting, truths, options, BOTH)
    standard = schooling | {"standardise": "age_group", "reference": "non-users"}
    truths = labelled("", ["absolute_gap method=spacing", "odds_ratio method=permanent"])
    yield Case("urban-rural-disparity", "standardised", truths, standard)


KINDS = (contraception, indicators, calendars, projections, children, body_mass, disparity)
FAMILY = Family(
    both(Women((15, 49), OWN_TOPICS, traits, EVER_MARRIED), Women((15, 49), OWN_TOPICS, traits)),
    [case for kind in KINDS for case in kind()],
)
