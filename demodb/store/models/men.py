"""Interviewed men, and the results of a survey's HIV tests."""

from sqlalchemy import SmallInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column
from demodb.store.models.mixins import Record


class Man(Record, Base):
    """One interviewed man."""

    __tablename__ = "men"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}

    case_id: Mapped[str | None] = column("The source's identifier, with its leading blanks.")
    line: Mapped[int | None] = column("His line in the household's roster.", SmallInteger)
    birth_month: Mapped[int | None] = column("Month of his birth, as a century month.")
    age: Mapped[int | None] = column("Completed years at interview.")
    age_group: Mapped[str | None] = column("Five-year age group at interview, such as 15-19.")
    education: Mapped[str | None] = column("Highest level: none, primary, secondary or higher.")
    education_years: Mapped[int | None] = column("Completed years of schooling.")
    religion: Mapped[str | None] = column("Religion, by the survey's own labels.")
    caste: Mapped[str | None] = column("In NFHS-5: his caste or tribe's class.")
    marital_status: Mapped[str | None] = column("As in `women`.")
    ever_married: Mapped[bool | None] = column("Ever married or lived with a partner.")
    in_union: Mapped[bool | None] = column("Now married or living with a partner.")
    age_at_marriage: Mapped[int | None] = column("Completed years when he first did so.")
    children_born: Mapped[int | None] = column("Children ever fathered.")
    children_living: Mapped[int | None] = column("Children alive at interview.")


class HivTest(Loaded, Base):
    """One person's result. The sample point, household and line say whose it is."""

    __tablename__ = "hiv_tests"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}

    record_id: Mapped[int] = column("The record's position in the file, from 1.")
    sample_point: Mapped[int] = column("The cluster number that identifies households.")
    household: Mapped[int] = column("Household number within the sample point.")
    line: Mapped[int] = column("Line in the household's roster.", SmallInteger)
    hiv_positive: Mapped[bool | None] = column("Has HIV-1 or HIV-2. Indeterminate is false.")
    hiv_weight: Mapped[float | None] = column("Sampling weight of those who were tested.")
    kept: Mapped[dict[str, str] | None] = column("Further source variables, from --keep.")
