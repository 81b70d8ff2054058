"""Writes simulated files in the real layouts of an NFHS round, by default at its real size.

python -m benchmarks.layouts DICTIONARIES FOLDER --release 7C
"""

import argparse
from pathlib import Path

from benchmarks.layouts.files import write_flat, write_stata
from benchmarks.layouts.records import simulate
from benchmarks.layouts.releases import RECIPES, RELEASES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dictionaries", type=Path, help="holds the .MAP files and district lists")
    parser.add_argument("folder", type=Path, help="where to write")
    parser.add_argument("--release", choices=RELEASES, default="7C", help="as in IAIR7CFL")
    parser.add_argument("--kinds", nargs="+", choices=RECIPES, default=["IR"])
    parser.add_argument("--women", type=int, help="4,000 or more")
    parser.add_argument("--flat", action="store_true", help="fixed-width in place of Stata")
    given = parser.parse_args()
    release, write = RELEASES[given.release], write_flat if given.flat else write_stata
    given.folder.mkdir(parents=True, exist_ok=True)
    files = simulate(release, given.dictionaries, given.women or release.women, seed=1)
    for kind in given.kinds:
        print(write(release.path(given.dictionaries, kind), files[kind], given.folder))


if __name__ == "__main__":
    main()
