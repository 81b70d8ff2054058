"""Times work, in this process or in one of its own, and prints it beside a yardstick."""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

# A small process starts the measured one: a child's peak memory counts its parent's at the fork.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[2:])
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {peak} {code}")
"""

TIMED = """
import demodb, pathlib, sys, time
database = demodb.open(sys.argv[1])
database.list("analyses")
start = time.perf_counter()
database.{}.estimates
pathlib.Path(sys.argv[2]).write_text(str(time.perf_counter() - start))"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float | None = None


def timed(work: Callable[[], T]) -> tuple[Cost, T]:
    start = time.perf_counter()
    result = work()
    return Cost(time.perf_counter() - start), result


def process(
    *arguments: object, cap_gb: float | None = None, expected: int = 0, tree: Path | None = None
) -> Cost:
    """Python with these arguments, in the checkout `tree`. `cap_gb` limits its memory."""

    def cap() -> None:
        if cap_gb:
            resource.setrlimit(resource.RLIMIT_DATA, (int(cap_gb * 1e9),) * 2)

    os.sync()
    with tempfile.NamedTemporaryFile("r") as figures:
        command = [
            sys.executable,
            "-c",
            LAUNCHER,
            figures.name,
            sys.executable,
            *map(str, arguments),
        ]
        done = subprocess.run(
            command, capture_output=True, text=True, preexec_fn=cap, check=True, cwd=tree
        )
        seconds, peak, code = map(float, figures.read().split())
    if code != expected or "Traceback" in done.stderr:
        raise RuntimeError(f"{arguments} ended with {code:.0f}: {done.stderr[-2000:]}")
    # macOS counts it in bytes, and Linux in kilobytes.
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def demodb(*arguments: object, **how: Any) -> Cost:
    return process("-m", "demodb", *arguments, **how)


def median(measure: Callable[[], Cost], times: int = 3) -> Cost:
    return sorted((measure() for _ in range(times)), key=lambda cost: cost.seconds)[times // 2]


def stored_fit(loaded: Path, call: str) -> Cost:
    """A call of `Database`, each time in a new process and a new copy of the database."""
    copy, seconds = loaded.with_name("copy.duckdb"), loaded.with_name("seconds")

    def once() -> Cost:
        peak = process("-c", TIMED.format(call), shutil.copyfile(loaded, copy), seconds)
        return Cost(float(seconds.read_text()), peak.peak_gb)

    return median(once)


def print_heading() -> None:
    print("| Work | Seconds | Peak GB | Beside | Its seconds | Ratio | Target | Met |")
    print("|---|---|---|---|---|---|---|---|")


def compare(
    work: str, ours: Cost, beside: str, theirs: Cost, most: float, most_gb: float | None = None
) -> None:
    """`most` is the largest ratio of our time to theirs that meets the target."""
    ratio = ours.seconds / theirs.seconds
    met = ratio <= most and (most_gb is None or (ours.peak_gb or 0) <= most_gb)
    shown, target = (f"1/{1 / x:.3g}" if most < 1 else f"{x:.2f}" for x in (ratio, most))
    peak = f"{ours.peak_gb:.2f}" if ours.peak_gb else ""
    target += f", {most_gb:g} GB" if most_gb else ""
    cells = (work, f"{ours.seconds:.2f}", peak, beside, f"{theirs.seconds:.2f}", shown, target)
    print("| " + " | ".join([*cells, "yes" if met else "NO"]) + " |", flush=True)
