"""Published tables, cell by cell."""

from sqlalchemy import BigInteger
from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column


class TabulationCell(Loaded, Base):
    """One figure of one table. Query the `tabulations` view instead."""

    __tablename__ = "tabulation_cells"
    __mapper_args__ = {"primary_key": ["source_id", "position"]}

    position: Mapped[int] = column("The figure's place in its file, in reading order.")
    line: Mapped[int] = column("The row of the file or sheet that holds it, from 1.")
    region: Mapped[str] = column("The first-level area under its standard name, or all.")
    district: Mapped[str] = column("The district under its standard name, or all.")
    printed_region: Mapped[str] = column("The region as the source names it, or all.")
    printed_district: Mapped[str] = column("The district as the source names it, or all.")
    country: Mapped[str | None] = column("The code of the country whose place names were tried.")
    year: Mapped[int | None] = column("The year of the survey whose areas the table uses.")
    place: Mapped[str] = column("What all names of one place share, across surveys.")
    borders: Mapped[int | None] = column("Equal for one place only while its territory is equal.")
    unmatched: Mapped[bool] = column("Whether the country's list of places lacks it.")
    indicator: Mapped[str] = column("The standard name, or else the wording.")
    wording: Mapped[str] = column("The source's own words for the indicator.")
    dimensions: Mapped[dict[str, str]] = column("The label of each further dimension, unless all.")
    value: Mapped[float | None] = column("The figure in `unit`; empty where `flag` says why.")
    unit: Mapped[str | None] = column("Its unit, if known. A share runs from 0 to 1.")
    rounding: Mapped[float | None] = column("Half of the last printed digit, in `unit`.")
    printed: Mapped[str] = column("The cell as the source has it.")
    flag: Mapped[str | None] = column("Warnings, joined by semicolons.")
    quoted: Mapped[bool] = column("Whether a later survey's sheet gives it for comparison.")
    se: Mapped[float | None] = column("Its standard error, if printed.")
    ci_low: Mapped[float | None] = column("Lower limit of its interval, if printed.")
    ci_high: Mapped[float | None] = column("Upper limit of its interval, if printed.")
    n: Mapped[int | None] = column("Unweighted cases behind it, if printed.", BigInteger)
