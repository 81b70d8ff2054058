"""demodb at the size of NFHS-5, beside its peers, on simulated files that this builds.

It needs about 25 GB of disk, and keeps its input in the folder for the next time.
"""

import argparse
import os
import shutil
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import demodb
from benchmarks import measuring, peers
from benchmarks.measuring import Cost, compare, median, process, timed
from demodb.simulation.censuses import write_census
from demodb.simulation.parameters import NATIONAL, NATIONAL_WOMEN
from demodb.simulation.writing import write_national

SHA256 = "import hashlib, sys; hashlib.file_digest(open(sys.argv[1], 'rb'), 'sha256')"
UNPACK = "import sys, zipfile; zipfile.ZipFile(sys.argv[1]).extractall(sys.argv[2])"
TIMED_FIT = """
import demodb, pathlib, sys, time
demodb.open(sys.argv[1]).list("analyses")
start = time.perf_counter()
demodb.open(sys.argv[1]).fit(sys.argv[2], by="district").estimates
pathlib.Path(sys.argv[3]).write_text(str(time.perf_counter() - start))"""
LOGIT = "modern_use ~ residence + age + education"
# All that run on a women's file alone, with no formula.
SURVEY_ANALYSES = (
    *("fertility", "child-mortality", "contraception", "sterilization-dynamics"),
    *("cohort-fertility", "age-at-marriage", "amenorrhoea", "discontinuation"),
    *("young-women-contraception", "unwanted-fertility"),
    *("bmi-clusters", "brass", "small-area-mortality", "urban-rural-disparity"),
    *("caesarean-births", "births-averted", "birth-rate-projection"),
)


@dataclass(frozen=True)
class Inputs:
    folder: Path
    women: int
    persons: int
    # A checkout of the release to beat.
    release: Path

    def stata(self, women: int | None = None) -> Path:
        own = self.folder / str(women or self.women)
        path = own / f"{NATIONAL.file_stem}.DTA"
        if not path.exists():
            write_national(own, 1, women or self.women, flat=not women)
        return path

    def zipped(self, *suffixes: str) -> Path:
        path = self.folder / f"{self.women}{suffixes[0]}.zip"
        if not path.exists():
            with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=4) as archive:
                for file in (self.stata().with_suffix(suffix) for suffix in suffixes):
                    archive.write(file, file.name)
        return path

    def new_database(self, like: Path | None = None) -> Path:
        path = self.folder / "scratch.duckdb"
        path.unlink(missing_ok=True)
        return Path(shutil.copyfile(like, path)) if like else path

    def loaded(self, women: int | None = None) -> Path:
        path = self.folder / f"{women or self.women}.duckdb"
        demodb.open(path).load(self.stata(women))
        return path

    def by_pyreadstat(self) -> tuple[Cost, pd.DataFrame]:
        saved = self.folder / "pyreadstat.parquet"
        if not saved.exists():
            read = set(demodb.open(self.loaded()).sql("FROM variables")["variable"].dropna())
            with pd.read_stata(self.stata(), iterator=True) as reader:
                names = [n for n in reader.variable_labels() if {n, n.split("_")[0]} & read]
            process(
                "-m",
                "benchmarks.peers",
                self.stata(),
                ",".join({*names, "v021", "v313", "v502"}),
                saved,
            )
        return Cost(float(saved.with_suffix(".seconds").read_text())), pd.read_parquet(saved)

    def load_cost(self, file: Path, tree: Path | None = None) -> Cost:
        return median(
            lambda: measuring.demodb("load", file, "--db", self.new_database(), tree=tree)
        )

    def fit_cost(self, like: Path, analysis: str, **choices: object) -> tuple[Cost, pd.DataFrame]:
        """Stored, each time in a new copy of the database."""

        def once() -> tuple[Cost, pd.DataFrame]:
            database = demodb.open(self.new_database(like))
            # Or the fit would wait for the benchmark's own copy to reach the disk.
            os.sync()
            return timed(lambda: database.fit(analysis, **choices).estimates)  # type: ignore[arg-type]

        return sorted((once() for _ in range(3)), key=lambda pair: pair[0].seconds)[1]


def loading(inputs: Inputs) -> None:
    stata = inputs.stata()
    hashing = median(lambda: process("-c", SHA256, stata))
    released, ours = inputs.load_cost(stata, inputs.release), inputs.load_cost(stata)
    compare(f"Load Stata, {stata.stat().st_size / 1e9:.1f} GB", ours, "SHA-256", hashing, 3, 1.5)
    compare("The same", ours, "the release", released, 1, 1.5)
    compare("The same", ours, "pyreadstat, same columns", inputs.by_pyreadstat()[0], 1 / 10)


def formats(inputs: Inputs) -> None:
    stata, expected = inputs.stata(), _digest(inputs.loaded())
    hashing = median(lambda: process("-c", SHA256, stata))
    flat = stata.with_suffix(".DAT")
    compare("Load fixed-width", inputs.load_cost(flat), "SHA-256 of Stata", hashing, 3, 1.5)
    assert _digest(inputs.folder / "scratch.duckdb") == expected
    for name, suffixes in (("Stata", [".DTA"]), ("fixed-width", [".DAT", ".DCT", ".DO"])):
        archive = inputs.zipped(*suffixes)
        unpacking = process("-c", UNPACK, archive, inputs.folder / "unpacked")
        shutil.rmtree(inputs.folder / "unpacked")
        most = max(1.5, 3 * hashing.seconds / unpacking.seconds)
        compare(f"Load zipped {name}", inputs.load_cost(archive), "unpacking", unpacking, most, 1.5)
        assert _digest(inputs.folder / "scratch.duckdb") == expected


def fitting(inputs: Inputs) -> None:
    loaded, women = inputs.loaded(), inputs.by_pyreadstat()[1]
    ours, rows = inputs.fit_cost(loaded, "fertility", by="district")
    theirs, expected = peers.general_fertility(women)
    _assert_agree(_districts(rows, "gfr"), expected)
    compare("Fertility by district", ours, "svy, one ratio", theirs, 1 / 25)
    jackknife, _ = inputs.fit_cost(loaded, "fertility", by="district", variance="jackknife")
    compare("The same by jackknife", jackknife, "linearised", ours, 2)
    ours, _ = inputs.fit_cost(loaded, "child-mortality", by="district")
    compare(
        "Child mortality by district",
        ours,
        "svy, one ratio",
        peers.neonatal_deaths(women)[0],
        1 / 15,
    )
    ours, rows = inputs.fit_cost(loaded, "contraception", by="district")
    theirs, expected = peers.modern_use(women)
    _assert_agree(_districts(rows, "modern_use"), expected)
    compare("Contraception by district", ours, "svy, one ratio", theirs, 1 / 15)
    ours, rows = inputs.fit_cost(loaded, "regression", formula=LOGIT)
    theirs, expected = peers.logit(women)
    _assert_agree(rows[rows["indicator"] == "coefficient"], expected, 1e-4)
    compare("A logit on all women", ours, "svy", theirs, 1 / 10)


def curves(inputs: Inputs) -> None:
    """Each is the first fit of its process, once the analyses are imported."""
    released, seconds = inputs.folder / "released.duckdb", inputs.folder / "fit.seconds"
    measuring.demodb("load", inputs.stata(), "--db", released, tree=inputs.release)

    def cost(like: Path, analysis: str, tree: Path | None = None) -> Cost:
        peak = process("-c", TIMED_FIT, inputs.new_database(like), analysis, seconds, tree=tree)
        return Cost(float(seconds.read_text()), peak.peak_gb)

    for analysis in ("sterilization-dynamics", "age-at-marriage", "discontinuation"):
        ours = median(partial(cost, inputs.loaded(), analysis))
        theirs = cost(released, analysis, inputs.release)
        compare(f"`{analysis}` by district", ours, "the release", theirs, 1 / 5)


def syncing(inputs: Inputs) -> None:
    plan, database = inputs.folder / "plan.toml", inputs.new_database()
    fits = [f'[[fit]]\nanalysis = "{name}"\nby = ["region"]' for name in SURVEY_ANALYSES]
    files = inputs.stata().relative_to(inputs.folder)
    plan.write_text("\n".join([f'[[source]]\npath = "{files}"', *fits]))
    released = measuring.demodb("sync", plan, "--db", database, tree=inputs.release)
    ours = measuring.demodb("sync", plan, "--db", inputs.new_database())
    compare(f"Sync: file to {len(fits)} analyses by state", ours, "the release", released, 1 / 2)
    compare("The same", ours, "pyreadstat", inputs.by_pyreadstat()[0], 1)
    floor = median(lambda: process("-c", "import duckdb, pandas"), 7)
    for name, most, command in (("get", 1.5, ["tfr"]), ("sync", 3, [plan])):
        ours = median(lambda: measuring.demodb(name, *command, "--db", database), 7)  # noqa: B023
        compare(f"`demodb {name}`, nothing new", ours, "import duckdb, pandas", floor, most)


def scaling(inputs: Inputs) -> None:
    tenth = inputs.women // 10
    whole, small = inputs.loaded(), inputs.loaded(tenth)
    loads = inputs.load_cost(inputs.stata()), inputs.load_cost(inputs.stata(tenth))
    compare("Load ten times the women", loads[0], "a tenth", loads[1], 10)
    by_district = inputs.fit_cost(whole, "fertility", by="district")[0]
    alone = inputs.fit_cost(small, "fertility", by="district")[0]
    compare("Fit ten times the women", by_district, "a tenth", alone, 10)
    fewer = inputs.fit_cost(whole, "fertility", by=["region", "wealth"])[0]
    compare("Fit 707 groups", by_district, "60 groups", fewer, 707 / 60)
    crowded = Path(shutil.copyfile(small, inputs.folder / "ten.duckdb"))
    with demodb.open(crowded) as database:
        (first,) = database.list("surveys")["survey"]
        names = [
            database.load(inputs.stata(tenth), survey=f"round-{i}")[0].survey for i in range(9)
        ]
    ten = inputs.fit_cost(crowded, "fertility", survey=[first, *names], by="district")[0]
    compare("Fit ten rounds", ten, "one", alone, 10)
    beside = inputs.fit_cost(crowded, "fertility", survey=first, by="district")[0]
    copying, _ = timed(lambda: _synced_copy(crowded))
    allowed = Cost(alone.seconds + copying.seconds)
    compare("Fit one round of ten", beside, "alone, and a copy of the file", allowed, 1)


def census(inputs: Inputs) -> None:
    costs: list[tuple[Cost, Cost]] = []
    for persons in (inputs.persons // 10, inputs.persons):
        files = [inputs.folder / f"census-{persons}-{year}.csv" for year in (2008, 2018)]
        for file, year in zip(files, (2008, 2018), strict=True):
            if not file.exists():
                write_census(file, year, persons // 2, 1)
        database = inputs.new_database()
        released = measuring.demodb("load", *files, "--db", database, tree=inputs.release)
        load = measuring.demodb("load", *files, "--db", inputs.new_database())
        compare(f"Load {persons:,} census persons", load, "the release", released, 1 / 3, 4)
        surveys = [word for year in (2008, 2018) for word in ("--survey", f"simulated-ACS-{year}")]
        fit = measuring.demodb("fit", "immigrant-advancement", *surveys, "--db", database)
        costs.append((load, fit))
    for index, work in enumerate(("Load", "Fit")):
        name = f"{work} {inputs.persons:,} census persons"
        compare(name, costs[1][index], "a tenth", costs[0][index], 10, 4)


def refusing(inputs: Inputs) -> None:
    wide = inputs.folder / "too-wide.csv"
    wide.write_text(",".join(f"v{i}" for i in range(100_000)) + "\n" + "1," * 99_999 + "1\n")
    huge = inputs.folder / "too-large.dta"
    with huge.open("wb") as file:
        file.truncate(101 * 10**9)
    database = inputs.new_database(inputs.loaded())
    hashing = process("-c", SHA256, inputs.stata())
    for name, command in (
        ("100,000 columns", ["load", wide]),
        ("a file of 101 GB", ["load", huge]),
        ("a group for each woman", ["fit", "fertility", "--by", "case_id"]),
    ):
        cost = measuring.demodb(*command, "--db", database, cap_gb=4, expected=1)
        compare(f"Refuse {name}, capped", cost, "SHA-256 of Stata", hashing, 1, 1.5)
    huge.unlink()


def _digest(database: Path) -> list[list[int]]:
    rows = "SELECT count(*), bit_xor(hash(r)) FROM (SELECT * EXCLUDE (source_id) FROM {}) AS r"
    return [
        demodb.open(database).sql(rows.format(t)).to_numpy().tolist() for t in ("women", "births")
    ]


def _districts(rows: pd.DataFrame, indicator: str) -> pd.DataFrame:
    return rows[(rows["indicator"] == indicator) & (rows["district"] != "all")].sort_values(
        "district"
    )


def _assert_agree(ours: pd.DataFrame, theirs: pd.DataFrame, tolerance: float = 1e-7) -> None:
    np.testing.assert_allclose(ours[["value", "se"]], theirs[["value", "se"]], rtol=tolerance)


def _synced_copy(path: Path) -> None:
    with Path(shutil.copyfile(path, path.with_suffix(".copy"))).open("rb") as file:
        os.fsync(file.fileno())


PARTS: Sequence[Callable[[Inputs], None]] = (
    loading,
    formats,
    fitting,
    curves,
    syncing,
    scaling,
    census,
    refusing,
)


def main() -> None:
    names = [part.__name__ for part in PARTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("release", type=Path, help="A checkout of the release to compare with.")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--women", type=int, default=NATIONAL_WOMEN)
    parser.add_argument("--persons", type=int, default=100_000_000)
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    inputs = Inputs(given.folder.resolve(), given.women, given.persons, given.release.resolve())
    for earlier in (*given.folder.glob("*.duckdb"), *given.folder.glob("pyreadstat.*")):
        earlier.unlink()
    measuring.print_heading()
    for part in PARTS:
        if part.__name__ in given.only:
            part(inputs)


if __name__ == "__main__":
    main()
