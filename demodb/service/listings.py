"""What `list` shows: the database's contents, and what this release can do."""

import json
import re
from collections.abc import Callable, Sequence

import pandas as pd

from demodb.catalogue.entries import Entry, sentence, shipped_entries, whom
from demodb.common.errors import unknown
from demodb.common.glossary import SHARE
from demodb.store.listings import LISTINGS
from demodb.store.store import Store
from demodb.store.surveys import own_definitions
from demodb.store.tabulations import TABULATION_FLAGS


def listing(store: Store, what: str, words: Sequence[str] = ()) -> pd.DataFrame:
    rows = _whole(store, what)
    wanted = " ".join(words).split()
    if not wanted or rows.empty:
        return rows
    texts = pd.Series([" ".join(map(str, row.dropna())) for _, row in rows.iterrows()])
    # Each must begin a word, or "use" would find every cause and household.
    patterns = (rf"(?<![a-z0-9]){re.escape(word)}" for word in wanted)
    found = pd.concat([texts.str.contains(p, case=False) for p in patterns], axis=1)
    return rows[found.all(axis=1)].reset_index(drop=True)


def _whole(store: Store, what: str) -> pd.DataFrame:
    if what in LISTINGS:
        with store.read() as connection:
            return connection.execute(LISTINGS[what]).df()
    if what not in BUILT_IN:
        raise unknown("list of", what, [*LISTINGS, *BUILT_IN])
    rows = BUILT_IN[what]()
    if what == "indicators" and store.exists:
        with store.read() as connection:
            own = {name: json.loads(text) for name, text in own_definitions(connection).items()}
        rows = [_catalogued(name, entry) for name, entry in own.items()] + rows
    return pd.DataFrame(rows)


def _catalogued(name: str, entry: Entry) -> dict[str, str]:
    described = {"definition": sentence(entry), "unit": entry.get("unit", SHARE)}
    more = {"population": whom(entry), "topic": entry["topic"], "better": entry.get("better")}
    return {"analysis": "indicators", "indicator": name} | described | more


def _loaders() -> list[dict[str, str]]:
    from demodb.ingest.recipes import read_recipe, shipped_recipes

    recipes = map(read_recipe, shipped_recipes())
    return [{"loader": r.name, "kind": r.kind, "description": r.description} for r in recipes]


def _analyses() -> list[dict[str, str]]:
    from demodb.engine.registry import all_analyses

    return [{"analysis": analysis.name, "summary": analysis.summary} for analysis in all_analyses()]


def _indicators() -> list[dict[str, str]]:
    from demodb.engine.registry import all_analyses
    from demodb.ingest.tables.indicators import known_indicators

    published = [
        {"analysis": "tabulation", "indicator": k.name, "definition": k.wordings[0], "unit": k.unit}
        for k in known_indicators().values()
    ]
    return [
        _catalogued(name, shipped_entries()[name])
        if analysis.chooses and name in shipped_entries()
        else {
            "analysis": analysis.name,
            "indicator": name,
            "definition": indicator.definition,
            "unit": indicator.unit,
            "population": indicator.population,
        }
        for analysis in all_analyses()
        for name, indicator in analysis.indicators.items()
    ] + published


def _flags() -> list[dict[str, str]]:
    from demodb.engine.flags import COMMON_FLAGS
    from demodb.engine.registry import all_analyses

    owners = {"any": COMMON_FLAGS, **{a.name: a.flags for a in all_analyses()}}
    owners["tabulation"] = TABULATION_FLAGS
    return [
        {"analysis": owner, "flag": flag, "meaning": meaning}
        for owner, flags in owners.items()
        for flag, meaning in flags.items()
    ]


BUILT_IN: dict[str, Callable[[], list[dict[str, str]]]] = {
    "loaders": _loaders,
    "analyses": _analyses,
    "indicators": _indicators,
    "flags": _flags,
}
