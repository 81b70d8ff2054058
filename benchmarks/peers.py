"""The same jobs in pyreadstat and svy, from the file's own variables."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyreadstat
import svy

from benchmarks.measuring import Cost, timed

Result = tuple[Cost, pd.DataFrame]


def read_columns(file: str, columns: str, saved: str) -> None:
    """Prints the seconds that reading took, and saves the columns for svy."""
    cost, (frame, _) = timed(lambda: pyreadstat.read_dta(file, usecols=columns.split(",")))
    pd.DataFrame(frame).filter(regex=r"^(v\d{3}|sdist|b[37]_\d+)$").astype(float).to_parquet(saved)
    Path(saved).with_suffix(".seconds").write_text(str(cost.seconds))


def general_fertility(women: pd.DataFrame) -> Result:
    """One ratio by district: recent births over woman-years at 15-44."""
    born, interview = women["v011"], women["v008"]
    dates = women.filter(like="b3_")
    recent = dates.rsub(interview, axis=0).isin(range(1, 37)) & dates.sub(born, axis=0).ge(180)
    months = np.minimum(interview, born + 540) - np.maximum(interview - 36, born + 180)
    return _ratio(women.assign(y=1000.0 * recent.sum(axis=1), x=np.maximum(months, 0) / 12))


def neonatal_deaths(women: pd.DataFrame) -> Result:
    """One ratio by district, the nearest that svy has to a life table."""
    recent = women.filter(like="b3_").rsub(women["v008"], axis=0).isin(range(1, 61)).to_numpy()
    died = recent & (women.filter(like="b7_").to_numpy() == 0)
    return _ratio(women.assign(y=1000.0 * died.sum(axis=1), x=1.0 * recent.sum(axis=1)))


def modern_use(women: pd.DataFrame) -> Result:
    married = women["v502"] == 1
    return _ratio(women.assign(y=1.0 * (married & (women["v313"] == 3)), x=1.0 * married))


def logit(women: pd.DataFrame) -> Result:
    terms = {"rural": women["v025"] == 2, "age": women["v012"]}
    terms |= {f"education_{level}": women["v106"] == level for level in (1, 2, 3)}
    columns = {name: values.astype(float) for name, values in terms.items()}
    frame = women.assign(y=1.0 * (women["v313"] == 3), **columns)
    cost, fit = timed(
        lambda: _sample(frame, "y", *terms).glm.fit("y", x=list(terms), family="binomial")
    )
    return cost, pd.DataFrame([{"value": c.est, "se": c.se} for c in fit.coefs])


def _sample(frame: pd.DataFrame, *columns: str) -> "svy.Sample":
    design = frame[["v022", "v021", "sdist"]].astype(int).assign(weight=frame["v005"] / 1e6)
    data = pl.from_pandas(design.join(frame[list(columns)]))
    return svy.Sample(data, svy.Design(stratum="v022", psu="v021", wgt="weight"))


def _ratio(frame: pd.DataFrame) -> Result:
    cost, found = timed(lambda: _sample(frame, "y", "x").estimation.ratio("y", "x", by="sdist"))
    rows = [(int(e.by_level[0]), e.est, e.se) for e in found.estimates]
    return cost, pd.DataFrame(sorted(rows), columns=["district", "value", "se"])


if __name__ == "__main__":
    read_columns(*sys.argv[1:])
