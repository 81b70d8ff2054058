"""Census persons, their dwellings, and what each census file says of itself."""

from sqlalchemy import ARRAY, BigInteger, Double, SmallInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, Sampled, column


class Person(Sampled, Base):
    """One person in a census, or in a survey like the ACS. The cluster is usually the household."""

    __tablename__ = "persons"
    __mapper_args__ = {"primary_key": ["survey", "person_id"]}

    person_id: Mapped[int] = column("Counts up in the order of loading.", BigInteger)
    household: Mapped[str | None] = column("The household's serial number.")
    year: Mapped[int] = column("The year in which the person was counted.", SmallInteger)
    replicate_weights: Mapped[list[float] | None] = column(
        "The publisher's weights for standard errors.", ARRAY(Double)
    )

    age: Mapped[int | None] = column("Completed years.", SmallInteger)
    sex: Mapped[str | None] = column("male or female.")
    in_household: Mapped[bool | None] = column("Lives in a private household, not an institution.")
    head_or_partner: Mapped[bool | None] = column("Heads the household, or is the head's partner.")

    foreign_born: Mapped[bool | None] = column("Was not a citizen at birth.")
    arrival_year: Mapped[int | None] = column("Year of coming to live here.", SmallInteger)
    birthplace: Mapped[str | None] = column("Place of birth, by the source's labels or codes.")
    ancestry: Mapped[str | None] = column("First ethnic origin, by the source's labels or codes.")
    origin: Mapped[str | None] = column("Group of single ethnic origins, or Multiple.")

    citizen: Mapped[bool | None] = column("Is a citizen, by birth or naturalisation.")
    official_language: Mapped[bool | None] = column("Can converse in an official language.")
    degree: Mapped[bool | None] = column("Has a bachelor's degree or a higher one.")
    employed: Mapped[bool | None] = column("Has a job.")
    professional: Mapped[bool | None] = column("The latest job is a professional's or manager's.")
    income: Mapped[float | None] = column("Own yearly income before tax.")
    owned: Mapped[bool | None] = column("The household owns its dwelling. See also `dwellings`.")


class Dwelling(Loaded, Base):
    """One dwelling of a housing file that was loaded beside a census's persons."""

    __tablename__ = "dwellings"
    __mapper_args__ = {"primary_key": ["survey", "year", "household"]}

    household: Mapped[str] = column("The household's serial number, as in `persons`.")
    year: Mapped[int] = column("The year in which it was counted.", SmallInteger)
    owned: Mapped[bool | None] = column("The household owns it, with or without a mortgage.")


class CensusFile(Loaded, Base):
    """The persons that one file gave to one census. A census may come in a file for each state."""

    __tablename__ = "census_files"
    __mapper_args__ = {"primary_key": ["survey", "source_id"]}

    replicates: Mapped[int] = column("How many replicate weights each person has.")
    replicate_factor: Mapped[float | None] = column(
        "Times the replicates' sum of squared deviations, this gives a variance: 4/80 in the ACS."
    )
