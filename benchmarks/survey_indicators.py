"""How long the general tools and their two presets take on a simulated round of national size."""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import demodb
from demodb.examples.simulation.parameters import NATIONAL, NATIONAL_WOMEN
from demodb.examples.simulation.stata_files import write_stata
from demodb.examples.simulation.writing import simulate_round

USUAL = "modern_use ~ residence + education + age"
WIDE = "residence + education + age + wealth + religion + region + children_living"
FITS: dict[str, tuple[str, dict[str, Any]]] = {
    "logit, 6 coefficients": ("regression", {"formula": USUAL}),
    "logit, 25 coefficients": ("regression", {"formula": f"modern_use ~ {WIDE}"}),
    "logit, hardly two women alike": (
        "regression",
        {"formula": f"modern_use ~ {WIDE} + birth_month + weight"},
    ),
    "logit with a term for each district": ("regression", {"formula": f"{USUAL} + district"}),
    "logit in each district": ("regression", {"formula": USUAL, "by": "district"}),
    "multinomial, 4 outcomes": ("regression", {"formula": "education ~ residence + wealth + age"}),
    "mean and median by district": ("mean", {"of": "age", "quantiles": 0.5, "by": "district"}),
    "cross-tabulation by region": ("mean", {"of": "method", "by": "region"}),
    "child-mortality by district": ("child-mortality", {"by": "district"}),
    "contraception by district": ("contraception", {"by": "district"}),
    "young-women-contraception by region": ("young-women-contraception", {"by": "region"}),
    "unwanted-fertility by region": ("unwanted-fertility", {"by": "region"}),
}


def measure(database: demodb.Database) -> None:
    print(f"{'Simulated records':40} {'seconds':>8} {'CPU':>8}")
    for name, (analysis, options) in FITS.items():
        wall, cpu = time.perf_counter(), time.process_time()
        database.fit(analysis, **options)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{name:40} {wall:8.1f} {cpu:8.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--women", type=int, default=NATIONAL_WOMEN)
    with tempfile.TemporaryDirectory() as folder:
        path, database = Path(folder) / "women.dta", demodb.open(Path(folder) / "d.duckdb")
        write_stata(simulate_round(NATIONAL, parser.parse_args().women, seed=1), path)
        database.load(path)
        measure(database)


if __name__ == "__main__":
    main()
