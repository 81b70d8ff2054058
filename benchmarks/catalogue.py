"""The catalogue by district, and the fetching of a variable, on a file of NFHS-5's real layout.

`python -m benchmarks.layouts` writes that file.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import demodb
from benchmarks import measuring, peers
from benchmarks.measuring import Cost, compare, median, stored_fit

EVERY_INDICATOR = 'fit("indicators", by="district")'
# No rule of the catalogue reads this variable, so the load does not store it.
NEW_VARIABLE = 'fit("mean", of="v191")'
AS_IN_THE_FILE = """SELECT dense_rank() OVER (ORDER BY stratum) AS v022,
    dense_rank() OVER (ORDER BY stratum, cluster) AS v021,
    dense_rank() OVER (ORDER BY region, district) AS sdist, weight * 1e6 AS v005,
    coalesce(in_union, false)::INT AS v502, 3 * coalesce(modern_use, false)::INT AS v313
FROM women"""


def _load(file: Path, database: Path) -> Cost:
    database.unlink(missing_ok=True)
    return measuring.demodb("load", file, "--db", database)


def _assert_agree(rows: pd.DataFrame, expected: pd.DataFrame) -> None:
    ours = rows[(rows["indicator"] == "modern_use") & (rows["district"] != "all")]
    np.testing.assert_allclose(np.sort(ours["value"]), np.sort(expected["value"]), rtol=1e-7)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a women's file")
    file = parser.parse_args().file.resolve()
    measuring.print_heading()
    with TemporaryDirectory() as folder:
        loaded = Path(folder) / "loaded.duckdb"
        load, fetch = median(lambda: _load(file, loaded)), stored_fit(loaded, NEW_VARIABLE)
        compare("Fetch a new variable, and fit its mean", fetch, "a load", load, 1 / 2)
        ours = stored_fit(loaded, EVERY_INDICATOR)
        fitted = demodb.open(loaded.with_name("copy.duckdb"))
        rows = fitted.sql("FROM estimates WHERE value IS NOT NULL")
        theirs, expected = peers.modern_use(fitted.sql(AS_IN_THE_FILE))
        _assert_agree(rows, expected)
        work = f"{rows['indicator'].nunique()} indicators by district"
        compare(work, ours, "svy, one ratio", theirs, 1, 2)


if __name__ == "__main__":
    main()
