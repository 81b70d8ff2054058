"""Every method: on its paper's real tables where they suffice, else on simulated records."""

from collections.abc import Callable, Iterator
from pathlib import Path

from demodb.common.scratch import scratch_folder
from demodb.database import Database
from demodb.ingest.fetching import fetch_variables
from demodb.papers.printed import printed_path
from demodb.run import Run
from demodb.simulation.writing import write_simulation
from demodb.store.store import Store
from demodb.store.surveys import read_surveys

SEED, WOMEN = 1, 30_000
ROUNDS = ("simulated-NFHS-1", "simulated-NFHS-2", "simulated-NFHS-3")
LATEST = ROUNDS[-1]
NEXT_STEPS = (
    "get saturation --by zone",
    f"fit fertility --survey {LATEST} --by residence --plot fertility.png",
    "sql \"select survey, value, se from estimates where indicator = 'tfr'\"",
    "trace 1",
    "replicate",
    "load YOUR_DHS_WOMENS_FILE.ZIP",
)


def load_examples(database: Database, say: Callable[[str], None]) -> None:
    with scratch_folder() as folder:
        say("Simulating three NFHS-shaped rounds, a village survey and two censuses...")
        files = write_simulation(folder, SEED, WOMEN)
        say("Loading them, and the papers' printed tables...")
        for file in files:
            recipe = file.with_suffix(".toml")
            if file.suffix == ".csv" or "IAIR" in file.name:
                database.load(file, loader=recipe if recipe in files else None)
        _fetch_every_variable(database._store, folder)
    database.load(Path(__file__).with_name("panama-1976.csv"))
    database.load(printed_path("small-area-mortality", "table-2"))
    database.load(printed_path("urban-rural-disparity", "table-a1"))
    database.load(printed_path("caesarean-births", "fact-sheets"))
    database.load(printed_path("bmi-clusters", "table-1"), survey="up-bmi")
    database.load(printed_path("immigrant-advancement", "table-b1"), survey="Edmonston-B1")


def _fetch_every_variable(store: Store, folder: Path) -> None:
    """The rounds' files are not kept, and a user may name any of their variables."""
    with store.write() as writer:
        for name, survey in read_surveys(writer.connection).items():
            if name in ROUNDS:
                fetch_variables(writer, name, survey.in_files, (), folder)


def fit_examples(database: Database) -> Iterator[Run]:
    """The first is the main job."""
    fit = database.fit
    yield fit("sterilization-dynamics", ROUNDS, by="zone", cohorts="46-48")
    yield fit("fertility", ROUNDS)
    yield fit("contraception", ROUNDS)
    yield fit("child-mortality", ROUNDS)
    yield fit("cohort-fertility", ROUNDS)
    yield fit("age-at-marriage", ROUNDS)
    yield fit("amenorrhoea", LATEST)
    yield fit("young-women-contraception", LATEST)
    yield fit("unwanted-fertility", LATEST)
    yield fit("food-insecurity-nutrition", "simulated-villages")
    yield fit("bmi-clusters", "up-bmi", as_published=True)
    yield fit("brass", "Panama-1976")
    yield fit("small-area-mortality", "Census-2011", old_level=97, level=54)
    yield fit("urban-rural-disparity", ["NFHS-4", "NFHS-5"])
    yield fit("caesarean-births", "NFHS-5")
    yield fit("immigrant-advancement", "Edmonston-B1", outcome="citizenship")
    censuses = ["simulated-ACS-2008", "simulated-ACS-2018"]
    yield fit("immigrant-advancement", censuses, by="origin", outcome="citizenship")
    yield fit("discontinuation", LATEST)
    yield fit("births-averted")
    yield fit("birth-rate-projection")
