"""Gives loaded rows their standard place names."""

import pandas as pd
import pyarrow as pa

from demodb.ingest.places.aliases import Aliases, stored_aliases
from demodb.ingest.places.gazetteer import locate
from demodb.ingest.places.states import INDIA
from demodb.ingest.places.suggestions import unmatched_note
from demodb.store.results import ALL
from demodb.store.tabulations import CELLS
from demodb.store.writer import Writer

PRINTED = ["printed_region", "printed_district", "country", "year"]
RESOLVED = ["region", "district", "place", "borders", "unmatched"]


def resolve(names: pd.DataFrame, aliases: Aliases) -> pd.DataFrame:
    """Distinct rows of the PRINTED columns, with the RESOLVED ones added."""
    spellings: dict[str, str] = {}
    places = []
    for region, district, country, year in names[PRINTED].itertuples(index=False):
        indian = isinstance(country, str) and country == INDIA
        place = aliases.locate(region, district, None if pd.isna(year) else int(year), indian)
        # Names that no list spells take the spelling that comes first.
        region = spellings.setdefault(place.region.casefold(), place.region)
        district = (
            ALL if place.district == ALL else spellings.setdefault(f"{place.key}/", place.district)
        )
        places.append((region, district, place.key, place.borders, not place.matched))
    resolved = pd.DataFrame(places, names.index, RESOLVED).astype({"borders": "Int64"})
    return pd.concat([names[PRINTED], resolved], axis=1)


def resolve_again(writer: Writer) -> None:
    """For the tables already loaded, after the aliases have changed."""
    printed = ", ".join(PRINTED)
    names = writer.connection.execute(
        f"SELECT {printed} FROM {CELLS} GROUP BY ALL ORDER BY min((source_id, position))"
    ).df()
    if names.empty:
        return
    writer.query(
        pa.Table.from_pandas(resolve(names, stored_aliases(writer.connection))),
        f"""UPDATE {CELLS} AS cells SET {", ".join(f"{n} = incoming.{n}" for n in RESOLVED)}
        FROM incoming
        WHERE {" AND ".join(f"cells.{n} IS NOT DISTINCT FROM incoming.{n}" for n in PRINTED)}""",
    )


def with_india_districts(rows: pa.Table, notes: list[str]) -> pa.Table:
    """Records under the districts' standard names. Their `region` must be standard already."""
    if not {"region", "district"} <= set(rows.column_names):
        return rows
    pairs = rows.select(["region", "district"]).to_pandas().astype(object)
    groups = pairs.groupby(["region", "district"], dropna=False, sort=False).ngroup()
    names, unmatched = [], []
    for region, district in pairs.loc[groups.drop_duplicates().index].itertuples(index=False):
        if not isinstance(district, str) or not isinstance(region, str):
            names.append(district if isinstance(district, str) else None)
            continue
        place = locate(region, district)
        names.append(place.district)
        if not place.matched and not district.startswith("code "):
            unmatched.append((region, district))
    if unmatched:
        notes.append(unmatched_note(unmatched))
    column = pa.array(names, pa.string()).take(pa.array(groups))
    return rows.set_column(rows.column_names.index("district"), "district", column)
