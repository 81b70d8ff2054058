"""Tries each fault many times and prints the counts. It stops at the first wrong outcome."""

import argparse
import itertools
import random
import signal
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from benchmarks.faults.scene import COMMANDS, build_scene
from benchmarks.faults.trials import Trials

# A fault, and the state that it left: None if it came too late to matter.
Outcomes = Iterator[tuple[str, str | None]]
KILLS_FOR_EACH_OTHER_FAULT = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100, help="for each of load, fit and sync")
    parser.add_argument("--minutes", type=float, default=120, help="stop early after so long")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    deadline = time.monotonic() + 60 * given.minutes
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        scene = build_scene(Path(folder))
        commands = {name: Trials(scene, name) for name in COMMANDS}
        try:
            for name, fault, state in try_all(commands, given.kills, random.Random(given.seed)):
                if state:
                    counts.setdefault(fault, Counter()).update((name, state))
                if time.monotonic() > deadline:
                    break
        finally:
            show(counts, [*COMMANDS, "old", "new"])


def try_all(
    commands: dict[str, Trials], kills: int, draws: random.Random
) -> Iterator[tuple[str, str, str | None]]:
    """The commands take turns, so that stopping early leaves none untried."""
    for turn in range(kills):
        for name, trials in commands.items():
            yield name, "SIGKILL at a random moment", _signal(trials, signal.SIGKILL, draws.random)
            if turn % KILLS_FOR_EACH_OTHER_FAULT == 0:
                yield from ((name, *outcome) for outcome in _others(trials, draws.random, turn))
    for name, trials in commands.items():
        each = map(trials.killed_at_file_operation, itertools.count(1))
        for state in itertools.takewhile(bool, each):
            yield name, "SIGKILL before each operation on the folder", state


def _others(trials: Trials, draw: Callable[[], float], turn: int) -> Outcomes:
    yield "Ctrl-C at a random moment", _signal(trials, signal.SIGINT, draw)
    yield "SIGTERM at a random moment", _signal(trials, signal.SIGTERM, draw)
    yield "A full disk", trials.full_disk(0.8 + 0.3 * draw())
    if turn == 0:
        yield "A read-only folder", trials.read_only_folder()
        yield "A client holds the file for writing", trials.client_writing()
        with trials.readers() as reads:
            yield "Two at once, beside two readers", trials.two_at_once()
        yield from (("Reads by those readers", "old" if s == trials.old else "new") for s in reads)


def _signal(trials: Trials, number: int, draw: Callable[[], float]) -> str:
    """Again, until the signal comes before the command has ended."""
    return next(filter(None, (trials.signalled(number, draw()) for _ in itertools.count())))


def show(counts: dict[str, Counter[str]], columns: Sequence[str]) -> None:
    print(f"| Fault | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for fault, own in counts.items():
        print(f"| {fault} | {' | '.join(str(own[name]) for name in columns)} |")


if __name__ == "__main__":
    main()
