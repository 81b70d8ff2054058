"""Tries each fault many times and prints the counts. It stops at the first wrong outcome."""

import argparse
import itertools
import random
import signal
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.faults.scene import COMMANDS, build_scene
from benchmarks.faults.trials import Trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100, help="for each of load, fit and sync")
    parser.add_argument("--others", type=int, default=10, help="of each other fault, likewise")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--command", choices=COMMANDS, action="append", help="by default, all")
    given = parser.parse_args()
    print(f"{'command':8}{'fault':34}{'tried':>6}{'old':>6}{'new':>6}")
    with tempfile.TemporaryDirectory() as folder:
        scene = build_scene(Path(folder))
        for name in given.command or COMMANDS:
            draw = random.Random(f"{given.seed} {name}").random
            try_all(name, Trials(scene, name), given.kills, given.others, draw)


def try_all(name: str, trials: Trials, kills: int, others: int, draw: Callable[[], float]) -> None:
    def show(fault: str, outcomes: Iterable[str | None]) -> None:
        counts = Counter(outcomes)
        print(f"{name:8}{fault:34}{counts.total():6}{counts['old']:6}{counts['new']:6}", flush=True)

    def times(count: int, trial: Callable[[], str | None]) -> Iterable[str]:
        """A trial in which the fault came too late to matter does not count."""
        return itertools.islice(filter(None, (trial() for _ in range(20 * count))), count)

    show("SIGKILL at random", times(kills, lambda: trials.signalled(signal.SIGKILL, draw())))
    each = map(trials.killed_at_file_operation, itertools.count(1))
    show("SIGKILL at each file operation", itertools.takewhile(bool, each))
    show("Ctrl-C at random", times(others, lambda: trials.signalled(signal.SIGINT, draw())))
    show("SIGTERM at random", times(others, lambda: trials.signalled(signal.SIGTERM, draw())))
    show("full disk", times(others, lambda: trials.full_disk(0.8 + 0.4 * draw())))
    show("read-only folder", times(1, trials.read_only_folder))
    show("a client holds it for writing", times(1, trials.client_writing))
    with trials.readers() as reads:
        show("two at once, beside two readers", times(others, trials.two_at_once))
    show("reads by those readers", ("old" if state == trials.old else "new" for state in reads))


if __name__ == "__main__":
    main()
