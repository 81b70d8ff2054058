"""`demodb demo` and `simulate`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from demodb.cli.app import DbOption, open_database
from demodb.cli.fitting import print_run
from demodb.cli.terminal import say


def demo(context: typer.Context, db: DbOption = None) -> None:
    """Simulate three survey rounds, load them, fit them and print the tables.

    Example: demodb demo
    """
    from demodb.examples.demo import NEXT_STEPS, run_demo

    database = open_database(context, db)
    for run in run_demo(database, say):
        print_run(database, run)
    chosen = f" --db {shlex.quote(str(db or context.obj))}" if db or context.obj else ""
    typer.echo(f"\nAll of this is SIMULATED, and is now in {database.path}. Try next:")
    for step in NEXT_STEPS:
        typer.echo(f"  demodb {step}{chosen}")


def simulate(
    folder: Annotated[Path, typer.Argument(help="Made if it does not exist.")],
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same bytes.")] = 1,
    women: Annotated[
        int, typer.Option(min=1000, max=10_000_000, help="Women listed in each round.")
    ] = 40_000,
) -> None:
    """Write simulated NFHS-shaped rounds, and the parameters that made them.

    Example: demodb simulate rounds --seed 2
    """
    from demodb.examples.simulation.writing import write_simulation

    for path in write_simulation(folder, seed, women):
        typer.echo(path)
    say(
        f"These records are simulated. Load them with: demodb load {shlex.quote(str(folder))}/*.DTA"
    )
