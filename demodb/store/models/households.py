"""Households and the people listed in them."""

from sqlalchemy import SmallInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, column
from demodb.store.models.mixins import Measured, Record

FREQUENCY = "0 never, 1 once or twice, 2 three to ten times, 3 more often."


class OfHousehold(Record):
    """What a household's members share."""

    household_id: Mapped[str | None] = column("Names the household within the survey.")
    household_size: Mapped[int | None] = column("People listed in it.", SmallInteger)
    hfias_1: Mapped[int | None] = column(f"Worried about food: {FREQUENCY}", SmallInteger)
    hfias_2: Mapped[int | None] = column("Could not eat preferred food, likewise.", SmallInteger)
    hfias_3: Mapped[int | None] = column("Ate a limited variety.", SmallInteger)
    hfias_4: Mapped[int | None] = column("Ate unwanted food.", SmallInteger)
    hfias_5: Mapped[int | None] = column("Ate smaller meals.", SmallInteger)
    hfias_6: Mapped[int | None] = column("Ate fewer meals.", SmallInteger)
    hfias_7: Mapped[int | None] = column("Had no food at home.", SmallInteger)
    hfias_8: Mapped[int | None] = column("Went to sleep hungry.", SmallInteger)
    hfias_9: Mapped[int | None] = column("Went a day and night without food.", SmallInteger)
    hfias_score: Mapped[int | None] = column("Sum of the nine items, 0 to 27.", SmallInteger)
    food_insecurity: Mapped[str | None] = column("secure, mild, moderate or severe, by HFIAS.")


class Household(OfHousehold, Base):
    """One household of a table of households."""

    __tablename__ = "households"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}


class HouseholdMember(OfHousehold, Measured, Base):
    """One person listed in a household, with what is known of that household."""

    __tablename__ = "household_members"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}

    line: Mapped[int | None] = column("Line in the household's roster.", SmallInteger)
    usual_resident: Mapped[bool | None] = column("Usually lives there: the de jure population.")
    slept_here: Mapped[bool | None] = column("Slept there last night: the de facto population.")
    age: Mapped[int | None] = column("Completed years; in DHS, 95 stands for 95 or more.")
    age_group: Mapped[str | None] = column("Five-year age group, such as 15-19.")
    in_union: Mapped[bool | None] = column("Now married or living with a partner.")
    education: Mapped[str | None] = column("Highest level: none, primary, secondary or higher.")
    education_years: Mapped[int | None] = column("Completed years of schooling.")
    mother_line: Mapped[int | None] = column("The mother's line, if she is listed.", SmallInteger)
    mother_education: Mapped[str | None] = column("The mother's highest level, for children.")
