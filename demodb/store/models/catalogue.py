"""What has been loaded, from where, and what was left out."""

from datetime import datetime

from duckdb_sqlalchemy.datatypes import Map
from sqlalchemy import DOUBLE, BigInteger, String
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column, source_column, survey_column


class Survey(Base):
    """One named data set: a survey round, a census or a set of tables."""

    __tablename__ = "surveys"

    survey: Mapped[str] = column("The data set's name.", key=True)
    country: Mapped[str | None] = column("The country's code as DHS writes it: India is IA.")
    ever_married_sample: Mapped[bool] = column("Whether only ever-married women were sampled.")
    first_interview: Mapped[int | None] = column("First month of fieldwork, as a century month.")
    last_interview: Mapped[int | None] = column("Last month of fieldwork, as a century month.")
    top_age: Mapped[int | None] = column("The oldest age at which women were eligible.")
    calendar: Mapped[str] = column("The calendar of the source's dates.")
    month_offset: Mapped[int] = column("Months added to the source's dates to make them Gregorian.")
    strata: Mapped[str | None] = column("The source variables that make the default strata.")
    simulated: Mapped[bool] = column("Whether the records are simulated.")


class Source(Base):
    """One file as read by one recipe."""

    __tablename__ = "sources"

    source_id: Mapped[int] = column("Counts up in the order of loading.", key=True)
    file: Mapped[str] = column("The file's name.")
    member: Mapped[str | None] = column("The data file's name inside an archive.")
    path: Mapped[str] = column("Where the file was when it was loaded.")
    sha256: Mapped[str] = column("SHA-256 of the file as given.")
    bytes: Mapped[int] = column("The file's size.", BigInteger)
    modified_ns: Mapped[int] = column("When the file last changed, in nanoseconds.", BigInteger)
    companions: Mapped[str] = column("JSON: by suffix, the SHA-256 of each dictionary read.")
    encoding: Mapped[str | None] = column("The encoding used for the file's text.")
    loader: Mapped[str] = column("The recipe's name.")
    recipe: Mapped[str] = column("JSON: the recipe, with all that it extends.")
    recipe_hash: Mapped[str] = column("SHA-256 of the recipe, less its description.")
    keep: Mapped[str] = column("JSON: the further variables that were asked for.")
    notes: Mapped[str] = column("JSON: what the load remarked on.")
    loaded_at: Mapped[datetime] = column("When it was loaded, in UTC.")
    retired_at: Mapped[datetime | None] = column("When its rows were replaced or removed, in UTC.")
    replaced_by: Mapped[int | None] = column(
        "The source whose load took its rows out.", references="sources.source_id"
    )
    loader_hash: Mapped[str | None] = column(
        "SHA-256 of the code and shipped recipes that read it."
    )
    crc32: Mapped[int | None] = column(
        "CRC-32 of the file, which is checked before a further variable is read.", BigInteger
    )
    numbering: Mapped[str | None] = column(
        "JSON: how its records were numbered, so that a further variable finds them."
    )


class SourceContent(Base):
    """The rows that one source gave to one table of one survey."""

    __tablename__ = "source_contents"

    source_id: Mapped[int] = source_column(key=True)
    survey: Mapped[str] = column("The survey's name, which outlives its removal.", key=True)
    table_name: Mapped[str] = column("The table that received the rows.", key=True)
    row_count: Mapped[int] = column("The number of rows.", BigInteger)
    removed_at: Mapped[datetime | None] = column("When the survey was removed, in UTC.")


class Variable(Base):
    """How one column was filled from one source."""

    __tablename__ = "variables"

    source_id: Mapped[int] = source_column(key=True)
    table_name: Mapped[str] = column("The table that holds the column.", key=True)
    column_name: Mapped[str] = column("The column, or a key of the `kept` map.", key=True)
    variable: Mapped[str | None] = column("The source's name for it; empty if derived or absent.")
    label: Mapped[str | None] = column("The source's description of it.")
    collected: Mapped[bool] = column("Whether any record has a value.")
    kept_as: Mapped[str | None] = column("number or text, for a key of the `kept` map.")


class DictionaryEntry(Loaded, Base):
    """One variable of one source, whether or not it has been read."""

    __tablename__ = "dictionary"
    __mapper_args__ = {"primary_key": ["survey", "source_id", "table_name", "variable"]}

    table_name: Mapped[str] = column("The kind of record that it describes.")
    variable: Mapped[str] = column("Its name. One that is repeated for each birth has no number.")
    position: Mapped[int] = column("Its place in the file, from 0.")
    label: Mapped[str | None] = column("The source's description of it.")
    value_labels: Mapped[dict[float, str]] = column("The text of each code.", Map(DOUBLE, String))
    occurrences: Mapped[int | None] = column("For a repeated one, how many columns hold it.")
    part_of: Mapped[str | None] = column("For one of those columns, the repeated variable.")
    stored_in: Mapped[str | None] = column("The table that holds its codes, once it has been read.")
    stored_as: Mapped[str | None] = column("Their type: whole, number or text.")
    collected: Mapped[bool | None] = column("Once it has been read, whether any record has it.")
    no_answer: Mapped[dict[str, str] | None] = column(
        "Once it has been read, the codes that analyses take as missing, with their reasons."
    )


class OwnDefinition(Base):
    """One indicator that a user has defined."""

    __tablename__ = "definitions"

    indicator: Mapped[str] = column("Its name.", key=True)
    definition: Mapped[str] = column("JSON: its keys, with the terms that it uses.")


class Exclusion(Base):
    """A special code that was turned into NULL, or a row that was left out."""

    __tablename__ = "exclusions"

    source_id: Mapped[int] = source_column(key=True)
    variable: Mapped[str] = column("The source variable.", key=True)
    code: Mapped[str] = column("The value as the source has it.", key=True)
    reason: Mapped[str] = column("What the value stands for.")
    records: Mapped[int] = column("How many times it occurs.", BigInteger)


class Label(Base):
    """The text that one source gives to one code."""

    __tablename__ = "labels"
    __mapper_args__ = {"primary_key": ["source_id", "variable", "code"]}

    survey: Mapped[str] = survey_column()
    source_id: Mapped[int] = source_column()
    variable: Mapped[str] = column("The source variable.")
    code: Mapped[float] = column("The code.")
    label: Mapped[str] = column("Its text.")


class ViewDefinition(Base):
    """The text from which one view was built."""

    __tablename__ = "view_definitions"

    view_name: Mapped[str] = column("The view.", key=True)
    sql: Mapped[str] = column("Its query, with comments.")
    hash: Mapped[str] = column("SHA-256 of the query, less comments and spacing.")
