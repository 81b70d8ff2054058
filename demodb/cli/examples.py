"""`demodb demo` and `simulate`."""

from pathlib import Path
from typing import Annotated

import typer

import demodb
from demodb.cli.app import DbOption
from demodb.cli.fitting import print_run
from demodb.cli.terminal import say
from demodb.platforms import system

PAGE = Path("demodb-demo.html")


def demo(db: DbOption = None) -> None:
    """Load example data, run the methods on it and write a report.

    Example: demodb demo
    """
    from demodb.simulation.demo import NEXT_STEPS, fit_examples, load_examples

    runs = []
    with demodb.open(db) as database:
        load_examples(database, say)
        for run in fit_examples(database):
            runs.append(run)
            surveys = ", ".join(run.provenance["surveys"]) or "the paper's inputs"
            say(f"Run {run.run_id}: {run.provenance['analysis']} on {surveys}")
    say("Writing the report...\n")
    database.report(PAGE, "demodb demo")
    print_run(database, runs[0])
    typer.echo(
        f"\nThose are the sterilization paper's tables, on SIMULATED rounds. Surveys not named "
        f"simulated are\nthe papers' own figures. All {len(runs)} runs are in {database.path}.\n"
        f"\nOpen {PAGE.absolute()} in a browser for their tables and charts. Then try:"
    )
    chosen = f" --db {system.quoted(str(db))}" if db else ""
    for step in NEXT_STEPS:
        typer.echo(f"  demodb {step}{chosen}")


def simulate(
    folder: Annotated[
        Path, typer.Argument(help="The folder to write to. It is created if necessary.")
    ],
    seed: Annotated[
        int, typer.Option(min=0, help="Random seed. The same seed gives identical files.")
    ] = 1,
    women: Annotated[
        int | None,
        typer.Option(
            min=1000,
            max=10_000_000,
            help="The number of women listed in each round's households. [default: 40000]",
        ),
    ] = None,
    national: Annotated[
        bool,
        typer.Option(
            "--national",
            help="Write a single round with as many records and variables as NFHS-5 (5 GB).",
        ),
    ] = False,
) -> None:
    """Write simulated survey files in the layout of NFHS.

    The true parameters of the simulation are written with them.

    Example: demodb simulate rounds --seed 2
    """
    from demodb.simulation.parameters import NATIONAL_WOMEN
    from demodb.simulation.writing import write_national, write_simulation

    write, usual = (write_national, NATIONAL_WOMEN) if national else (write_simulation, 40_000)
    for path in write(folder, seed, women or usual):
        typer.echo(path)
    files = system.quoted(str(folder)) + "/*.DTA"
    say(f"These records are simulated. Load them with: demodb load {files}")
