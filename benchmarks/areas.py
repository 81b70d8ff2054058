"""The four analyses of areas on one simulated round of national size, by district.

python -m benchmarks.areas [--women N]
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import demodb
from demodb.examples.simulation.parameters import NATIONAL, NATIONAL_WOMEN
from demodb.examples.simulation.stata_files import write_stata
from demodb.examples.simulation.writing import simulate_round

FITS: list[tuple[str, dict[str, Any]]] = [
    ("brass", {"by": "district"}),
    ("urban-rural-disparity", {"by": "district"}),
    ("caesarean-births", {"by": "district"}),
    ("small-area-mortality", {}),
    ("small-area-mortality", {"shrink": True, "benchmark": True}),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--women", type=int, default=NATIONAL_WOMEN)
    women = parser.parse_args().women
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_stata(simulate_round(NATIONAL, women, seed=1), folder / "simulated.dta")
        database = demodb.open(folder / "areas.duckdb")
        database.load(folder / "simulated.dta")
        for analysis, options in FITS:
            wall, cpu = time.perf_counter(), time.process_time()
            rows = len(database.fit(analysis, **options).estimates)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(f"{analysis} {options}: {rows:,} rows in {wall:.1f} s ({cpu:.1f} s of CPU)")


if __name__ == "__main__":
    main()
