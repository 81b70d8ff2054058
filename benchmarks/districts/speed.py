"""Smooths NFHS-5's 707 districts, beside one ratio by district in svy.

`python -m benchmarks.layouts` writes the file of simulated women.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import demodb
from benchmarks import measuring, peers
from benchmarks.catalogue import AS_IN_THE_FILE
from benchmarks.measuring import compare, stored_fit

SMOOTH = 'fit("smooth", indicator="modern_use"{})'
EVERYTHING = ', spatial=True, predictors="region", benchmark=True, ranks=True, threshold=0.5'
WORK = {
    "Smooth 707 districts": "",
    "The same, spatial, from outlines": ", spatial=True",
    "The same, with states' levels, benchmarks and ranks": EVERYTHING,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a women's file")
    parser.add_argument("boundaries", type=Path, help="India's districts, as GeoJSON or TopoJSON")
    given = parser.parse_args()
    measuring.print_heading()
    with TemporaryDirectory() as folder:
        database = demodb.open(loaded := Path(folder) / "loaded.duckdb")
        database.load(given.file, given.boundaries)
        theirs, _ = peers.modern_use(database.sql(AS_IN_THE_FILE))
        # Nothing is fitted beforehand, so each time includes the direct figures from the records.
        for work, options in WORK.items():
            compare(work, stored_fit(loaded, SMOOTH.format(options)), "svy, one ratio", theirs, 1)
            rows = demodb.open(loaded.with_name("copy.duckdb")).sql("FROM estimates")
            assert len(rows.query("indicator == 'modern_use' and model == 'smoothed'")) == 707


if __name__ == "__main__":
    main()
