"""The demo: from simulated files to stored fits."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from demodb.database import Database
from demodb.examples.simulation.writing import write_simulation
from demodb.run import Run

SEED, WOMEN = 1, 60_000
NEXT_STEPS = (
    "get saturation --by zone",
    "fit fertility --survey simulated-NFHS-3 --by residence --plot fertility.png",
    'sql "select survey, baseline_age, age, assr from assr where baseline_age = 46"',
    "trace 1",
    "load YOUR_DHS_WOMENS_FILE.ZIP",
)


def run_demo(database: Database, say: Callable[[str], None]) -> list[Run]:
    with tempfile.TemporaryDirectory(prefix="demodb-") as folder, database:
        say("Simulating three NFHS-shaped rounds...")
        files = [
            path for path in write_simulation(Path(folder), SEED, WOMEN) if path.suffix == ".DTA"
        ]
        say("Loading them...")
        surveys = [report.survey for report in database.load(files)]
        say("Fitting...\n")
        return [
            database.fit("fertility", surveys),
            database.fit("sterilization-dynamics", surveys, by="zone", cohorts="46-48"),
        ]
