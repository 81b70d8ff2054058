"""Fits, their inputs and their results. Nothing here is ever erased."""

from datetime import datetime

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, column


class Run(Base):
    """One fit of one analysis."""

    __tablename__ = "runs"

    run_id: Mapped[int] = column("Counts up in the order of fitting.", key=True)
    analysis: Mapped[str] = column("The analysis's name.")
    surveys: Mapped[str] = column("JSON: the surveys that were read.")
    grouped_by: Mapped[str] = column("The --by dimensions, sorted and joined by commas.")
    subset: Mapped[str] = column("The --where condition; empty for all records.")
    options: Mapped[str] = column("The options that differ from their defaults, as KEY=VALUE.")
    all_options: Mapped[str] = column("JSON: every option's value.")
    input_files: Mapped[str] = column("JSON: the SHA-256 of each file that an option names.")
    tables: Mapped[str] = column("JSON: the tables that were read.")
    views: Mapped[str] = column("JSON: the hash of each view that was read.")
    code_hash: Mapped[str] = column("SHA-256 of the analysis's code and all that it imports.")
    versions: Mapped[str] = column("JSON: the versions of demodb, Python and the libraries.")
    seed: Mapped[int | None] = column("The seed, where the analysis draws at random.", BigInteger)
    details: Mapped[str] = column("JSON: by survey, the design and the inputs that were derived.")
    notes: Mapped[str] = column("JSON: what the analysis remarked on.")
    fingerprint: Mapped[str] = column("SHA-256 of all the inputs: an equal one is not run again.")
    results_hash: Mapped[str] = column("SHA-256 of its estimates, which `demodb check` tests.")
    created_at: Mapped[datetime] = column("When it was stored, in UTC.")
    shared_notes: Mapped[str | None] = column(
        "JSON: its notes as they leave in an export. Empty if it predates format 0003."
    )
    statements: Mapped[str | None] = column(
        "JSON: the SQL that it ran, in order. Empty if it predates format 0004."
    )
    estimator: Mapped[str | None] = column("The text of a user's estimator. It is never run.")
    definitions: Mapped[str | None] = column(
        "JSON: the hash of each indicator's rule that it used."
    )
    basis: Mapped[str | None] = column(
        "`options`, less any that only choose which figures it gives. Empty if it has none such."
    )
    input_runs: Mapped[str | None] = column("JSON: the runs whose estimates it read.")
    other_surveys: Mapped[str | None] = column(
        "JSON: the censuses or sets of boundaries that it read, beside `surveys`."
    )


class RunSource(Base):
    """One source that one run read."""

    __tablename__ = "run_sources"

    run_id: Mapped[int] = column("The run.", key=True, references="runs.run_id")
    source_id: Mapped[int] = column("The source.", key=True, references="sources.source_id")


class RunSurvey(Base):
    """One value of `survey` among one run's estimates."""

    __tablename__ = "run_surveys"

    run_id: Mapped[int] = column("The run.", key=True, references="runs.run_id")
    survey: Mapped[str] = column("A survey, or several joined by ' + '.", key=True)


class ViewVersion(Base):
    """One text of one view that some run read. It outlives the view's next change."""

    __tablename__ = "view_versions"

    view_name: Mapped[str] = column("The view.", key=True)
    hash: Mapped[str] = column("As in the `views` of a run.", key=True)
    sql: Mapped[str] = column("Its query, with comments.")


class StoredEstimate(Base):
    """One number from one run. Query the `estimates` and `estimate_history` views instead."""

    __tablename__ = "run_estimates"
    __mapper_args__ = {"primary_key": ["run_id", "position"]}

    run_id: Mapped[int] = column("The run.", references="runs.run_id")
    position: Mapped[int] = column("The row's place in the run's output.")
    survey: Mapped[str] = column("A survey, or several joined by ' + '.")
    indicator: Mapped[str] = column("What is measured.", references="indicators.indicator")
    grouped_by: Mapped[str] = column("The run's --by dimensions; empty on a total.")
    dimensions: Mapped[dict[str, str]] = column("The label of each dimension that is not 'all'.")
    value: Mapped[float | None] = column("The estimate; empty where `flag` says why.")
    se: Mapped[float | None] = column("Its standard error.")
    ci_low: Mapped[float | None] = column("Lower limit of the 95% confidence interval.")
    ci_high: Mapped[float | None] = column("Upper limit of the 95% confidence interval.")
    n: Mapped[int | None] = column("Unweighted records behind it.", BigInteger)
    flag: Mapped[str | None] = column("Warnings, joined by semicolons: see the `flags` table.")
    deff: Mapped[float | None] = column("Design effect, on the variance scale.")
    denominator: Mapped[float | None] = column("Unweighted denominator, where it is not `n`.")
    weighted_denominator: Mapped[float | None] = column("Weighted denominator.")
    rests_on: Mapped[int | None] = column(
        "The records that determine it, where they are fewer than `n`.", BigInteger
    )


class Indicator(Base):
    """What one indicator of one fitted analysis means."""

    __tablename__ = "indicators"

    analysis: Mapped[str] = column("The analysis that yields it.", key=True)
    indicator: Mapped[str] = column("Its name.", key=True)
    definition: Mapped[str] = column("What it measures.")
    unit: Mapped[str] = column("Its unit. A share runs from 0 to 1.")
    population: Mapped[str] = column("Whom it describes.")


class Flag(Base):
    """What one flag of one fitted analysis means."""

    __tablename__ = "flags"

    analysis: Mapped[str] = column("The analysis that raises it.", key=True)
    flag: Mapped[str] = column("Its name.", key=True)
    meaning: Mapped[str] = column("What it warns of.")
