"""Time and peak memory of loading and fitting two simulated censuses.

python -m benchmarks.census [PERSONS] [FOLDER]: PERSONS is the two censuses' total. Allow 100 bytes
of disk for each.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from demodb.examples.simulation.censuses import write_censuses


def measure(name: str, database: Path, *arguments: object) -> None:
    command = [sys.executable, "-m", "demodb", *map(str, arguments), "--db", str(database)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{name} failed.")
    seconds, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{name:24} {seconds:8.1f} s {cpu:8.1f} s of CPU {usage.ru_maxrss / 2**20:6.2f} GB")


def main(persons: int, parent: str | None) -> None:
    with tempfile.TemporaryDirectory(dir=parent) as name:
        database = Path(name) / "census.duckdb"
        files = write_censuses(Path(name), seed=1, persons=persons // 2)
        print(f"{persons:,} simulated persons")
        measure("load", database, "load", *files)
        latest = ("--survey", "simulated-ACS-2018")
        measure("mean", database, "fit", "mean", *latest, "--set", "of=degree", "--by", "origin")
        measure("immigrant-advancement", database, "fit", "immigrant-advancement", "--by", "origin")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4_000_000, sys.argv[2] if sys.argv[2:] else None)
