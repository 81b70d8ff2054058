"""The surveys that a reader chooses among, and the population of which each is a round."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from demodb.common.months import century_month, year_of
from demodb.engine.area_sources import YEAR
from demodb.engine.changes import TIMES
from demodb.places.common_borders import JOINED
from demodb.places.countries import country_names
from demodb.report.documents.parts import DASH
from demodb.report.page.figures import labels_of
from demodb.store.connecting import Connection, records

DATE = re.compile(r"[\W_]*(19|20)\d\d([\W_]+\d{2,4})?(?!\d)")
# DHS has no code for these.
OTHER_COUNTRIES = {"US": "United States", "ZZ": "DHS model country"}


@dataclass(frozen=True)
class Round:
    """A survey, one year of a table that has several, or the `parts` that a row compares."""

    name: str
    survey: str
    country: str | None = None
    simulated: bool = False
    # Century months.
    first: int | None = None
    last: int | None = None
    parts: tuple[str, ...] = ()
    # The dimension that names its year.
    time: str = ""

    @property
    def land(self) -> str:
        """Its country. Surveys that state none are of one place if only their years differ."""
        name = self.parts[0] if self.parts else self.survey
        return self.country or DATE.sub("", name).strip("-_ ") or name

    @property
    def land_name(self) -> str:
        return (country_names() | OTHER_COUNTRIES).get(self.country or "", self.land)

    @property
    def year(self) -> int | None:
        return None if self.first is None else year_of(self.first)

    def packed(self) -> dict[str, object]:
        last = self.last or self.first
        years = dict.fromkeys(str(year_of(month)) for month in (self.first, last) if month)
        return {
            "name": self.name,
            "simulated": self.simulated,
            "parts": self.parts,
            "years": DASH.join(years),
            "middle": self.first and last and 1900 + (self.first + last - 1) / 24,
        }


def rounds_of(connection: Connection, rows: pd.DataFrame) -> "pd.Series[Round]":  # type: ignore[type-var]
    """For rows that have a `survey`, `labels` and a `source_id`."""
    query = """SELECT survey AS name, survey, country, simulated, first_interview AS first,
        last_interview AS last FROM surveys"""
    known = {row["name"]: Round(**row) for row in records(connection, query)}
    cells = rows[["survey", "labels", "source_id"]].to_numpy().tolist()
    years = [_year(labels) if source else None for _, labels, source in cells]
    seen: dict[str, set[object]] = {}
    for (survey, *_), year in zip(cells, years, strict=True):
        known[survey] = known.get(survey) or _unlisted(survey, known)
        seen.setdefault(survey, set()).update([year] if year else [])
    rounds = [
        _in_year(known[survey], *year) if year and len(seen[survey]) > 1 else known[survey]
        for (survey, *_), year in zip(cells, years, strict=True)
    ]
    return pd.Series(rounds, rows.index, object)


def _unlisted(name: str, known: dict[str, Round]) -> Round:
    """Several surveys together, or a paper's own inputs."""
    parts = [known[part] for part in name.split(JOINED) if part in known]
    if not parts:
        return Round(name, name)
    simulated = any(part.simulated for part in parts)
    both = Round(name, name, parts[0].country, simulated, parts[0].first, parts[-1].last)
    if len({part.land for part in parts}) > 1:
        # Figures pooled over countries are those of neither.
        return replace(both, country=" and ".join(dict.fromkeys(p.land_name for p in parts)))
    return replace(both, parts=tuple(part.name for part in parts))


def _year(text: str) -> tuple[str, str] | None:
    labels = labels_of(text)
    return next(((n, labels[n]) for n in TIMES[::-1] if YEAR.search(labels.get(n, ""))), None)


def _in_year(table: Round, time: str, label: str) -> Round:
    years = [int(found[0]) for found in YEAR.finditer(label)]
    first, last = century_month(years[0]), century_month(years[-1], 12)
    return replace(table, name=f"{table.name}, {label}", first=first, last=last, time=time)
