"""Cox's model with ten terms at NFHS-5's size, beside the weighted fits of other packages.

`python -m benchmarks.layouts` writes the file. This needs R with its package survival, and a
Python that has lifelines and the package survival.
"""

import argparse
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import sparse

import demodb
from benchmarks import measuring
from benchmarks.measuring import Cost, compare, median, stored_fit, timed
from demodb.survey.arrays import one_blas_thread
from demodb.survey.cox import cox
from demodb.survey.design import Design
from demodb.survey.spells import Spells
from demodb.survey.weights import Weights

TERMS = "residence, education, wealth, bmi, {}"
# By event: its last term, and its spells with their records.
MODELS = {
    "first-marriage": ("birth_month", "marriage_spells JOIN women USING (survey, woman_id)"),
    "next-birth": (
        "mother_age_at_birth",
        """(SELECT *, (start_month - birth_month) // 12 AS mother_age_at_birth
        FROM birth_spells JOIN women ON woman_id = record_id // 100)""",
    ),
}
# Each prints the median seconds of three fits, and then the last coefficient.
IN_R = """library(survival); d <- read.csv(commandArgs(TRUE)); x <- as.matrix(d[, -(1:4)])
y <- Surv(d$time, d$ended); control <- coxph.control()
once <- function() fit <<- coxph.fit(x, y, NULL, NULL, NULL, control, d$weight, "efron", NULL)
cat(median(replicate(3, system.time(once())[[3]])), tail(fit$coefficients, 1))"""
IN_PYTHON = """
import lifelines, pandas, survival, sys, timeit
d, found = pandas.read_csv(sys.argv[1]), []
terms, own = "Surv(time, ended) ~ " + " + ".join(d.columns[4:]), d.drop(columns="cluster_key")
print(sorted(timeit.repeat(lambda: found.append({}), number=1, repeat=3))[1], list({})[-1])"""
CLUSTERED = "survival.coxph(terms, d, weights=d.weight.values, cluster=d.cluster_key.values)"
LIFELINES = "lifelines.CoxPHFitter().fit(own, 'time', 'ended', weights_col='weight')"


def _peer(expected: float, *command: str | Path) -> Cost:
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    seconds, coefficient = map(float, printed.split())
    np.testing.assert_allclose(coefficient, expected, rtol=1e-3, atol=1e-7)
    return Cost(seconds)


@one_blas_thread()
def _on_arrays(spells: pd.DataFrame) -> float:
    """With design-based errors. Like the others, it must put the spells in order first."""
    order = (2 * spells["time"] + spells["ended"]).to_numpy(np.int16).argsort(kind="stable")
    time, ended, weight, cluster, *_ = (rows := spells.to_numpy(float).T.take(order, axis=1).T).T
    design, each = Design(np.zeros(int(cluster.max()) + 1, np.intp)), np.arange(len(rows))
    matrix = sparse.csr_array((weight, (cluster.astype(np.intp), each)))
    weights = Weights(design, np.arange(matrix.shape[0]), matrix, np.ones(len(rows), np.intp))
    fit = cox(rows[:, 4:], Spells(0 * time - 1, time, ended > 0), weights, "efron")
    assert np.isfinite(fit.coefficients.se).all()
    return float(fit.coefficients.value[0, -1])


def _model(loaded: Path, event: str, python: Path) -> None:
    (last, source), table = MODELS[event], loaded.with_name("spells.csv")
    spells = demodb.open(loaded).sql(f"""
        SELECT coalesce(event_month, last_month) - start_month AS time,
            (event_month NOTNULL)::INT AS ended, weight, cluster_key, {TERMS.format(last)}
        FROM {source} WHERE NOT undated""")
    spells = pd.get_dummies(spells.dropna(), drop_first=True, dtype=float)
    spells = spells[[*spells.columns.drop(last), last]].astype(float)
    spells.to_csv(table, index=False)
    formula = "~ " + TERMS.format(last).replace(",", " +")

    def stored() -> Cost:
        with demodb.open(shutil.copyfile(loaded, loaded.with_name("warm.duckdb"))) as database:
            cost, run = timed(lambda: database.fit("survival", event=event, formula=formula))
        found = run.estimates.query("indicator == 'coefficient'")["value"]
        np.testing.assert_allclose(found.iloc[[-1]], expected, rtol=1e-6)
        assert len(found) == 10
        return cost

    work, expected = f"{len(spells):,} spells", _on_arrays(spells)
    arrays = median(lambda: timed(lambda: _on_arrays(spells))[0])
    tenth = median(lambda: timed(lambda: _on_arrays(spells[::10]))[0])
    fresh = stored_fit(loaded, f"fit('survival', event={event!r}, formula={formula!r})")
    whole = Cost(median(stored).seconds, fresh.peak_gb)
    r = _peer(expected, "Rscript", "-e", IN_R.replace("\n", "; "), table)
    rust = _peer(
        expected, python, "-c", IN_PYTHON.format(CLUSTERED, "found[0].coefficients"), table
    )
    plain = _peer(expected, python, "-c", IN_PYTHON.format(LIFELINES, "found[0].params_"), table)
    compare(f"{work}, from arrays", arrays, "R's coxph.fit, no design", r, 1)
    compare("The same", arrays, "lifelines, no design", plain, 1)
    compare("The same", arrays, "a tenth of them", tenth, 10)
    compare(f"{work}, read and stored", whole, "survival (PyPI), clustered", rust, 1, 2)
    compare("The same, first in its process", fresh, "survival (PyPI), clustered", rust, 1, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a women's file")
    parser.add_argument("python", type=Path, help="the Python that has the other packages")
    given = parser.parse_args()
    measuring.print_heading()
    with TemporaryDirectory() as folder:
        measuring.demodb("load", given.file, "--db", loaded := Path(folder) / "loaded.duckdb")
        for event in MODELS:
            _model(loaded, event, given.python)


if __name__ == "__main__":
    main()
