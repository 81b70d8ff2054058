"""Writes the report of NFHS's fact sheets, and of many runs, beside an export of the same rows."""

import argparse
import shutil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import demodb
from benchmarks import measuring
from demodb.simulation.writing import write_simulation

MOST_TIMES = 5
ANALYSES = (
    *("fertility", "contraception", "child-mortality", "indicators", "age-at-marriage"),
    *("unwanted-fertility", "sterilization-dynamics"),
)
GROUPS = (
    *(None, "zone", "region", "district", "residence", "education", "religion", "wealth"),
    *("region,residence", "zone,education", "zone,residence"),
)
VIEWS = {
    "India": "place=IA",
    "Uttar Pradesh, with 75 districts": "place=IA/uttarpradesh",
    "One district": "place=IA/madhyapradesh/jhabua",
    "An indicator in all districts": "indicator=stunted&level=district",
}
# To the frame after the one that shows it.
REDRAW = """async address => {
    const start = performance.now();
    go("#" + address);
    for (const frame of [1, 2]) await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""


def fit_many(folder: Path) -> demodb.Database:
    """Each analysis on each simulated round, by each grouping that the round has."""
    files = [file for file in write_simulation(folder / "files", 1, 30_000) if "IAIR" in file.name]
    with demodb.open(folder / "runs.duckdb") as database:
        database.load(files)
        for survey in database.list("surveys")["survey"]:
            for analysis, by in ((analysis, by) for analysis in ANALYSES for by in GROUPS):
                try:
                    database.fit(analysis, survey, by=by)
                except demodb.DemodbError:
                    continue
    return database


def compare(work: str, database: demodb.Database, page: Path, *export: object) -> None:
    def cost(*arguments: object) -> measuring.Cost:
        return measuring.median(lambda: measuring.demodb(*arguments, "--db", database.path))

    ours = cost("report", page)
    size = f"{work}: {page.stat().st_size / 1e6:.1f} MB"
    measuring.compare(size, ours, f"`{export[0]}`", cost(*export), MOST_TIMES)


def print_redrawing(page: Path) -> None:
    print("\n| View | Milliseconds, the first time | Later |\n|---|---|---|")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tab.goto(f"{page.as_uri()}#study=")
        times = [[tab.evaluate(REDRAW, own) for own in VIEWS.values()] for _ in range(4)]
    for name, (first, *later) in zip(VIEWS, zip(*times, strict=True), strict=True):
        print(f"| {name} | {first:.0f} | {median(later):.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="fact sheets and boundaries")
    files = parser.parse_args().files
    with TemporaryDirectory() as name:
        folder = Path(name)
        sheets, page, rows = demodb.open(folder / "s.duckdb"), folder / "s.html", folder / "s.csv"
        sheets.load(files)
        runs = fit_many(folder)
        measuring.print_heading()
        compare("Fact sheets", sheets, page, "sql", "FROM preferred_tabulations", "--output", rows)
        sheets.fit("caesarean-births", "NFHS-5")
        # The quickest form of export.
        rows = folder / "export.duckdb"
        compare("The same, with one run", sheets, page, "export", rows)
        compare(f"{len(runs.list('runs'))} runs", runs, folder / "runs.html", "export", rows)
        print_redrawing(page)


if __name__ == "__main__":
    main()
