"""What unattended running needs: the state of outside inputs, the log of syncs, and exports."""

from datetime import datetime

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, column


class CurrentInput(Base):
    """One input from outside the database, as it was at the last write."""

    __tablename__ = "current_inputs"
    __mapper_args__ = {"primary_key": ["kind", "name"]}

    kind: Mapped[str] = column("code, loader, file (named by an option) or package.")
    name: Mapped[str] = column("The analysis, the kind of recipe, the file's path, or demodb.")
    hash: Mapped[str] = column("Its SHA-256. A run that recorded another is stale.")


class Sync(Base):
    """One sync that found something new."""

    __tablename__ = "syncs"

    sync_id: Mapped[int] = column("Counts up in the order of syncing.", key=True)
    plan: Mapped[str] = column("The plan's path.")
    plan_text: Mapped[str] = column("What the plan said.")
    started_at: Mapped[datetime] = column("When it began, in UTC.")
    finished_at: Mapped[datetime] = column("When its last step ended, in UTC.")


class SyncStep(Base):
    """One file or fit that one sync dealt with. Query the `sync_log` view instead."""

    __tablename__ = "sync_steps"

    sync_id: Mapped[int] = column("The sync.", key=True, references="syncs.sync_id")
    step: Mapped[int] = column("Its place within the sync.", key=True)
    action: Mapped[str] = column("load or fit.")
    item: Mapped[str] = column("The file, or the analysis with its surveys and settings.")
    status: Mapped[str] = column("loaded, replaced, fitted, unchanged, skipped or failed.")
    message: Mapped[str] = column("What was done, or why it was not.")
    run_id: Mapped[int | None] = column("The run that a fit gave.", references="runs.run_id")
    source_ids: Mapped[str] = column("JSON: the sources that a load gave.")
    entry_hash: Mapped[str] = column("SHA-256 of the plan's entry and its files' sizes and times.")
    state_hash: Mapped[str] = column("SHA-256 of the code and of what was loaded at the time.")


class Export(Base):
    """How this file was exported. Only an export has a row here."""

    __tablename__ = "exports"

    exported_at: Mapped[datetime] = column("When, in UTC.", key=True)
    min_cases: Mapped[int] = column("Estimates from fewer unweighted cases were withheld.")
    withheld: Mapped[int] = column("How many estimates were withheld.", BigInteger)
