"""Users' own place names and boundaries."""

from sqlalchemy.orm import Mapped

from demodb.store.models.base import Base, Loaded, column


class PlaceAlias(Loaded, Base):
    """One further name of one place. It holds for every survey."""

    __tablename__ = "place_aliases"
    __mapper_args__ = {"primary_key": ["source_id", "region", "district", "alias"]}

    region: Mapped[str] = column("The region, or the one that holds the district.")
    district: Mapped[str] = column("The district; all for a region.")
    alias: Mapped[str] = column("The other name.")
    redrawn: Mapped[int | None] = column("The first survey year in which it had new borders.")


class Boundary(Loaded, Base):
    """One area's outline. `survey` names the set of boundaries."""

    __tablename__ = "boundaries"
    __mapper_args__ = {"primary_key": ["source_id", "position"]}

    position: Mapped[int] = column("The shape's place in its file, from 1.")
    region: Mapped[str] = column("The region as the file names it, or all.")
    district: Mapped[str] = column("The district as the file names it; all for a region.")
    geometry: Mapped[str | None] = column("GeoJSON: a MultiPolygon; empty if the file has none.")
