"""Prints how often each figure's 95% interval covers the truth, over simulated surveys."""

import argparse
import sys
from collections.abc import Sequence

import pandas as pd

from benchmarks.coverage.cases import Case, Family, fitted
from benchmarks.coverage.families import FAMILIES
from benchmarks.coverage.families.districts import error_over_direct
from benchmarks.coverage.tally import BAND, outside, tally

# A case with a figure outside the band gets this many times the surveys, the first included.
AGAIN = 4


def measured(family: Family, cases: Sequence[Case], surveys: int) -> pd.DataFrame:
    rows = fitted(family, cases, range(surveys))
    missed = {key[:2] for key in outside(tally(rows)).index}
    if again := [case for case in cases if (case.name, case.setting) in missed]:
        rows = pd.concat([rows, fitted(family, again, range(surveys, AGAIN * surveys))])
    return tally(rows.reset_index(drop=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500)
    parser.add_argument("--only", type=lambda text: text.split(","), metavar="ANALYSIS,...")
    given = parser.parse_args()
    names = {case.name for family in FAMILIES.values() for case in family.cases}
    if unknown := set(given.only or ()) - names:
        parser.error(f"{', '.join(unknown)} has no case. Choose from {', '.join(sorted(names))}.")
    table = pd.concat(
        measured(family, cases, given.surveys)
        for family in FAMILIES.values()
        if (cases := [case for case in family.cases if case.name in (given.only or names)])
    ).sort_index(level="analysis", sort_remaining=False, kind="stable")

    print("Simulated surveys. `covered` and `flagged` are per cent.")
    print(_as_text(table.drop(columns=["unflagged", "rmse"])))
    if len(gains := error_over_direct(table)):
        print(f"\nThe smoothed figures' error over the direct figures':\n{_as_text(gains)}")
    if len(missed := outside(table)):
        print(f"\nOutside {BAND[0]} to {BAND[1]}%:\n{_as_text(missed[['unflagged covered']])}")
    sys.exit(1 if len(missed) or (gains["ratio"] >= 1).any() else 0)


def _as_text(table: pd.DataFrame) -> str:
    return table.reset_index().to_string(index=False, float_format="{:.3g}".format, na_rep="")


if __name__ == "__main__":
    main()
