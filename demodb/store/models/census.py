"""Census persons, their dwellings, and what each census file says of itself."""

from sqlalchemy import ARRAY, BigInteger, Double, SmallInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column

# The view `persons` joins these. Text and flags that many share are stored once, since DuckDB
# takes several times as long to store a word as to store a number.
PERSON_RECORDS = "person_records"
PERSON_LOOKUPS = {
    "person_areas": "area_id",
    "person_origins": "origin_id",
    "person_traits": "traits_id",
}


class PersonRecord(Base):
    """What is one person's own. Query the view `persons`, which has the rest too."""

    __tablename__ = PERSON_RECORDS
    __mapper_args__ = {"primary_key": ["person_id"]}

    person_id: Mapped[int] = column("Counts up in the order of loading.", BigInteger)
    household: Mapped[str | None] = column("The household's serial number.")
    replicate_weights: Mapped[list[float] | None] = column(
        "The publisher's weights for standard errors.", ARRAY(Double)
    )
    age: Mapped[int | None] = column("Completed years.", SmallInteger)
    arrival_year: Mapped[int | None] = column("Year of coming to live here.", SmallInteger)
    income: Mapped[float | None] = column("Own yearly income before tax.")
    weight: Mapped[float] = column("Sampling weight.")
    cluster: Mapped[str | None] = column(
        "Primary sampling unit. In `person_records`, NULL stands for the household."
    )
    kept: Mapped[dict[str, str] | None] = column("Further source variables, from --keep.")
    area_id: Mapped[int] = column("The person's area.", references="person_areas.area_id")
    origin_id: Mapped[int] = column("The person's origin.", references="person_origins.origin_id")
    traits_id: Mapped[int] = column("The person's traits.", references="person_traits.traits_id")


class PersonArea(Loaded, Base):
    """Where and when some persons were counted. The same values may be in several rows."""

    __tablename__ = "person_areas"
    __mapper_args__ = {"primary_key": ["area_id"]}

    area_id: Mapped[int] = column("Numbers the rows.")
    year: Mapped[int] = column("The year in which the person was counted.", SmallInteger)
    stratum: Mapped[str] = column("Stratum for standard errors.")
    region: Mapped[str | None] = column("The survey's first-level area: in India, the state.")
    zone: Mapped[str | None] = column("Group of regions: in India, the NFHS-3 report's six.")
    district: Mapped[str | None] = column("District. Names recur between regions.")
    residence: Mapped[str | None] = column("urban or rural.")


class PersonOrigin(Loaded, Base):
    """Where some persons come from. The same values may be in several rows."""

    __tablename__ = "person_origins"
    __mapper_args__ = {"primary_key": ["origin_id"]}

    origin_id: Mapped[int] = column("Numbers the rows.")
    birthplace: Mapped[str | None] = column("Place of birth, by the source's labels or codes.")
    ancestry: Mapped[str | None] = column("First ethnic origin, by the source's labels or codes.")
    origin: Mapped[str | None] = column("Group of single ethnic origins, or Multiple.")


class PersonTraits(Loaded, Base):
    """The sex and statuses that some persons share. The same values may be in several rows."""

    __tablename__ = "person_traits"
    __mapper_args__ = {"primary_key": ["traits_id"]}

    traits_id: Mapped[int] = column("Numbers the rows.")
    sex: Mapped[str | None] = column("male or female.")
    in_household: Mapped[bool | None] = column("Lives in a private household, not an institution.")
    head_or_partner: Mapped[bool | None] = column("Heads the household, or is the head's partner.")
    foreign_born: Mapped[bool | None] = column("Was not a citizen at birth.")
    citizen: Mapped[bool | None] = column("Is a citizen, by birth or naturalisation.")
    official_language: Mapped[bool | None] = column("Can converse in an official language.")
    degree: Mapped[bool | None] = column("Has a bachelor's degree or a higher one.")
    employed: Mapped[bool | None] = column("Has a job.")
    professional: Mapped[bool | None] = column("The latest job is a professional's or manager's.")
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
