"""DHS's files of one record for each birth.

They repeat births that the women's file also lists, so they have tables of their own, and an
analysis reads only one of `births`, `birth_records` and `children`.
"""

from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, column
from demodb.store.models.mixins import Measured, Record


class OfBirth(Record, Measured):
    case_id: Mapped[str] = column("The mother's identifier, as in `women`.")
    birth_index: Mapped[int] = column("Place in her birth history: 1 is the latest.")
    birth_order: Mapped[int | None] = column("Place in her birth history: 1 is the first.")
    birth_month: Mapped[int | None] = column("Month of birth, as a century month.")
    multiple: Mapped[int | None] = column("0 for a single birth, else its order in the delivery.")
    alive: Mapped[bool | None] = column("Alive at interview.")
    death_age_months: Mapped[int | None] = column("Age at death in completed months, imputed.")
    wanted: Mapped[str | None] = column("When she wanted the pregnancy: then, later or no more.")
    caesarean: Mapped[bool | None] = column("Delivered by caesarean section.")
    delivery_place: Mapped[str | None] = column("home, public, private or other.")
    antenatal_visits: Mapped[int | None] = column("Number of antenatal visits.")
    mother_age: Mapped[int | None] = column("The mother's completed years at interview.")
    education: Mapped[str | None] = column("The mother's highest level, as in `women`.")
    religion: Mapped[str | None] = column("The mother's religion, by the survey's own labels.")
    completed_months: Mapped[int | None] = column("Whole months from birth to interview, by days.")


class BirthRecord(OfBirth, Base):
    """One live birth of a births (BR) file, with its mother's weight and background."""

    __tablename__ = "birth_records"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}


class Child(OfBirth, Base):
    """One child of a children's (KR) file: born in the last five years, and alive or not."""

    __tablename__ = "children"
    __mapper_args__ = {"primary_key": ["survey", "record_id"]}
