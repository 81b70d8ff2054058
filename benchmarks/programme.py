"""The three planning analyses on a simulated national round, for the total and by district.

python -m benchmarks.programme [--women N]
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import demodb
from demodb.examples.simulation import background, births, contraception, districts
from demodb.examples.simulation.parameters import NATIONAL
from demodb.examples.simulation.population import Population, Recode
from demodb.examples.simulation.stata_files import write_stata
from demodb.examples.simulation.writing import simulate_round


@contextmanager
def timed(step: str) -> Iterator[None]:
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    spent = f"{time.perf_counter() - wall:7.1f} s {time.process_time() - cpu:7.1f} s of CPU"
    print(f"{step:40}{spent} {peak:7,.0f} MB peak so far", flush=True)


def add_calendars(file: Recode, women: Population, rng: np.random.Generator) -> None:
    with timed("simulating calendars"):
        contraception.add_contraception(file, women, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--women", type=int, default=724_000)
    women = parser.parse_args().women
    topics = (
        background.add_design,
        districts.add_districts,
        background.add_marriage,
        births.add_births,
        add_calendars,
    )
    with tempfile.TemporaryDirectory() as folder:
        file, database = Path(folder, "women.dta"), demodb.open(Path(folder, "demodb.duckdb"))
        write_stata(simulate_round(NATIONAL, women, seed=1, topics=topics), file)
        database.load(file, survey="simulated")
        for analysis in ("discontinuation", "births-averted", "birth-rate-projection"):
            for by in (None, "district"):
                with timed(f"{analysis}, {by or 'total'}"):
                    database.fit(analysis, "simulated", by)


if __name__ == "__main__":
    main()
