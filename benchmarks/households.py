"""Loading a national household-member file, and the two nutrition analyses, on simulated records.

python -m benchmarks.households [WOMEN]
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import process
from demodb.examples.simulation.members import members_file
from demodb.examples.simulation.parameters import NATIONAL, NATIONAL_WOMEN
from demodb.examples.simulation.stata_files import write_stata
from demodb.examples.simulation.writing import simulate_round


def main(women: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), simulate_round(NATIONAL, women, seed=1)
        members = members_file(file, seed=1)
        write_stata(file, folder / "IR.DTA")
        write_stata(members, folder / "PR.DTA")
        print(f"{women:,} simulated women; {len(members.columns['hvidx']):,} household members")
        steps: dict[str, tuple[object, ...]] = {
            "load the women": ("load", folder / "IR.DTA"),
            "load the members": ("load", folder / "PR.DTA"),
            "nutrition by district": ("fit", "food-insecurity-nutrition", "--by", "district"),
            "BMI clusters of districts": ("fit", "bmi-clusters"),
        }
        for step, arguments in steps.items():
            cost = process("-m", "demodb", *arguments, "--db", folder / "demodb.duckdb")
            print(f"{step:<28}{cost.seconds:7.1f} s{cost.peak_gb:7.2f} GB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else NATIONAL_WOMEN)
