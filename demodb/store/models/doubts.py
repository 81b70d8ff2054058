"""What a load found that could mislead: doubtful records, and parts of a survey that are absent."""

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column, source_column


class Doubt(Base):
    """One kind of doubtful record in one source. The count outlives the records."""

    __tablename__ = "doubts"

    source_id: Mapped[int] = source_column(key=True)
    table_name: Mapped[str] = column("The table that holds the records.", key=True)
    kind: Mapped[str] = column("What is doubtful about them.", key=True)
    records: Mapped[int] = column("How many there are.", BigInteger)
    out_of: Mapped[int] = column("How many records could have had this fault.", BigInteger)
    treatment: Mapped[str] = column("What the load did with them.")
    flag: Mapped[str | None] = column("The flag of the results that they could move, if any.")
    affects: Mapped[str] = column("JSON: the columns in doubt; an empty list stands for all.")


class DoubtfulRecord(Loaded, Base):
    """One record with one kind of doubt. A doubtful birth is listed under its mother."""

    __tablename__ = "doubtful_records"
    __mapper_args__ = {"primary_key": ["source_id", "table_name", "kind", "record_id"]}

    table_name: Mapped[str] = column("As in `doubts`.")
    kind: Mapped[str] = column("As in `doubts`.")
    record_id: Mapped[int] = column("For women and births, the woman_id.", BigInteger)
    records: Mapped[int] = column("How many of her births are doubtful; otherwise 1.")


class Gap(Base):
    """One way in which one source is only a part of its survey."""

    __tablename__ = "coverage_gaps"

    source_id: Mapped[int] = source_column(key=True)
    table_name: Mapped[str] = column("The table that lacks records.", key=True)
    covers: Mapped[str] = column("What the file is limited to, such as Kerala.", key=True)
    absent: Mapped[str] = column("JSON: the kinds of record that it lacks, as values of columns.")
