"""How often each estimator's 95% interval covers the truth, over simulated surveys.

They go the whole way: they are written as Stata files, loaded and fitted.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import demodb
from benchmarks.histories import surveys as s

EARLIER, LATER = "simulated-2005", "simulated-2015"
BOTH = [EARLIER, LATER]
AT_ONCE = 100
PLACES = np.array([1 - s.RURAL, s.RURAL])
MARRIAGE: dict[str, Any] = {"event": "first-marriage", "start": "birth_month + 180"}
MODEL = {"formula": "~ rural + schooled"}
BANDS = {"bands": "60,120,420", **MODEL}
TERMS = {"coefficient term=rural": s.EFFECTS[0], "coefficient term=schooled": s.EFFECTS[1]}


def single(months: Any) -> Any:
    """The share who have not married, so long after their 15th birthday."""
    effects = np.add.outer([0, s.EFFECTS[0]], [0, s.EFFECTS[1]]).ravel()
    shares = np.outer(PLACES, [1 - s.SCHOOLED, s.SCHOOLED]).ravel()
    return np.exp(-s.MARRIAGE * np.multiply.outer(months, np.exp(effects))) @ shares


def cases() -> Iterator[tuple[str, str, str | list[str], dict[str, Any], dict[str, float]]]:
    """A name, an analysis, its surveys and options, and the truth of some of its rows."""
    curve = {f"survival month={month}": single(month) for month in (24, 120)}
    reached = 1 - single(np.arange(600))
    quartiles = {f"quantile quantile={q}": reached.searchsorted(q) for q in (0.25, 0.5, 0.75)}
    yield "Kaplan-Meier", "survival", LATER, MARRIAGE | {"step": 24}, curve | quartiles
    late = MARRIAGE | {"entry": "arrived"}
    yield "Kaplan-Meier, late entry", "survival", LATER, late | {"step": 24}, curve
    drift = {"proportional_hazards_p": 0}
    yield "Cox", "survival", LATER, MARRIAGE | MODEL, TERMS | drift
    yield "Cox, Breslow, late entry", "survival", LATER, late | MODEL | {"ties": "breslow"}, TERMS
    yield "Log-log", "survival", LATER, MARRIAGE | BANDS | {"estimator": "cloglog"}, TERMS
    moving = {"start": "birth_month + 180", "end": "moved", "estimator": "logit"}
    yield "Logit in discrete time", "survival", LATER, moving | BANDS, TERMS

    rates = 1000 * s.FERTILITY
    truth = {
        "asfr age=20-24 period=2000-2004": s.EARLIER * rates[1],
        "cumulated_fertility age=15-39 period=2000-2004": s.EARLIER * rates[:5].sum() / 200,
        "tfr period=2010-2014": rates.sum() / 200,
    }
    yield "Fertility by period", "fertility", LATER, {"periods": "2000-2004,2010-2014"}, truth
    truth = {"asfr age=25-29 cohort=1980-1984": rates[2]}
    yield "Fertility by cohort", "fertility", LATER, {"cohorts": "1980-1984"}, truth
    truth = {"asfr age=30-34 years_before=5-9": rates[3]}
    yield "Fertility by years before", "fertility", LATER, {"years_before": "5-9"}, truth
    truth = {
        f"{n} period=2005-2009": 1000 * s.CHILD_DEATHS[at] for n, at in [("imr", 11), ("u5mr", 59)]
    }
    yield "Child mortality by period", "child-mortality", LATER, {"periods": "2005-2009"}, truth

    chance = 1000 * (1 - (1 - 5 * s.ADULT_DEATHS / (1 + 2.4 * s.ADULT_DEATHS)) ** 7)
    ratio = 100_000 * s.ADULT_DEATHS / s.FERTILITY.mean()
    truth = dict.fromkeys(["adult_mortality", "adult_mortality age=25-29"], 1000 * s.ADULT_DEATHS)
    truth |= {"35q15": chance, "men_35q15": chance}
    truth |= {"prmr": ratio * sum(s.CAUSES[1:]), "mmr": ratio * s.CAUSES[1]}
    yield "Adult mortality", "adult-mortality", LATER, {}, truth

    poorest, fall = s.ILLNESS
    index = -fall / 6 / (mean := poorest - fall / 2)
    truth = {"concentration_index": index, "erreygers_index": 4 * mean * index}
    truth |= {"wagstaff_index": index / (1 - mean)}
    truth |= {"concentration_curve population_share=0.2": (poorest * 0.2 - fall * 0.02) / mean}
    yield "Concentration", "concentration", LATER, {"of": "ill", "rank": "score"}, truth

    use = np.array(s.USE)
    change, crossed = use[1] - use[0], f"survey={LATER}:rural=1"
    truth = {
        f"coefficient term={crossed}": np.diff(np.diff(special.logit(use), axis=0)).item(),
        f"predicted_probability term=survey={LATER}": use[1] @ PLACES,
        f"marginal_effect term=survey={LATER}": change @ PLACES,
        f"marginal_effect term={crossed}": change[1] - change[0],
    }
    yield "Pooled logit", "regression", BOTH, {"formula": "user ~ survey * C(rural)"}, truth
    sizes = {"of": "user", "pool": "population", "populations": f"{EARLIER}:1e6,{LATER}:3e6"}
    yield "Pooled mean", "mean", BOTH, sizes, {"share": [0.25, 0.75] @ use @ PLACES}
    pooled = MARRIAGE | {"formula": "~ survey_year + rural + schooled", "pool": "sample"}
    yield "Pooled Cox", "survival", BOTH, pooled, TERMS | {"coefficient term=survey_year": 0}


def coverage(draws: int) -> pd.DataFrame:
    """A test counts as covering where it does not reject, at 5%, a hypothesis that is true."""
    batches = (range(at, min(at + AT_ONCE, draws)) for at in range(0, draws, AT_ONCE))
    rows = pd.concat(own for batch in batches for own in _fitted(batch))
    is_test, within = (
        rows["figure"].str.endswith("_p"),
        rows["truth"].between(rows["ci_low"], rows["ci_high"]),
    )
    rows = rows.assign(covered=within.mask(is_test, rows["value"] > 0.05).astype(bool))
    rows = rows.assign(error=(rows["value"] - rows["truth"]).mask(is_test))
    found = rows.groupby(["estimator", "figure"], sort=False).agg(
        surveys=("covered", "size"),
        covered=("covered", "mean"),
        bias=("error", "mean"),
        spread=("error", "std"),
        se=("se", "mean"),
    )
    return found.assign(bias=found["bias"] / found["spread"], se=found["se"] / found.pop("spread"))


def _fitted(draws: range) -> Iterator[pd.DataFrame]:
    with TemporaryDirectory() as folder, demodb.open(Path(folder) / "d.duckdb") as database:
        for round_, name in enumerate(BOTH):
            path = Path(folder) / f"{name}.dta"
            s.Draws(draws, round_).frame().to_stata(path, write_index=False)
            database.load(path, loader=s.RECIPE, survey=name)
        for estimator, analysis, surveys, options, truths in cases():
            rows = database.fit(analysis, surveys, "draw", **options).estimates
            for figure, truth in truths.items():
                indicator, *labels = figure.split()
                wanted = dict.fromkeys({"age", "term"} & {*rows}, "all") | {"indicator": indicator}
                wanted |= dict(label.split("=", 1) for label in labels)
                own = rows[
                    (rows[[*wanted]] == [*wanted.values()]).all(axis=1) & (rows["draw"] != "all")
                ]
                assert len(own) == len(draws), figure
                yield own.assign(estimator=estimator, figure=figure, truth=truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=1000)
    table = coverage(parser.parse_args().surveys)
    print("Simulated surveys. `bias` and the mean `se` are over the spread of the estimates.")
    print(table.round(3).to_string())
    sys.exit(0 if table["covered"].between(0.92, 0.98).all() else 1)


if __name__ == "__main__":
    main()
