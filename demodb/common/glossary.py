"""What an analysis's results mean, as its `glossary.toml` says."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

from demodb.common.resources import analysis_folders

SHARE = "share"
# The analysis that gives the catalogue's definitions.
STANDARD = "indicators"
GLOSSARY = "glossary.toml"


@dataclass(frozen=True)
class Indicator:
    """Intervals of a `share` stay within 0 to 1; others stay above 0 unless `signed`."""

    definition: str
    unit: str
    population: str
    signed: bool = False
    # Its heading in a table, where its name will not do.
    label: str = ""


class Reason(str):
    """The meaning of a flag that says why a value, or its standard error, is empty."""


class Glossary(TypedDict):
    name: str
    summary: str
    indicators: Mapping[str, Indicator]
    flags: Mapping[str, str]


def glossary(module: str | Path, inherited_flags: Mapping[str, str] | None = None) -> Glossary:
    """The one beside a module, with those of the engine that it `uses`."""
    folder = Path(module).parent
    own, shared = read_toml(folder / GLOSSARY), folder.parents[1] / "engine" / "glossaries"
    indicators: dict[str, Indicator] = {}
    flags = dict(inherited_flags or {})
    for part in (own, *(read_toml(shared / f"{name}.toml") for name in own.get("uses", []))):
        for population, entries in part.get("indicators", {}).items():
            for name, entry in entries.items():
                indicators[name] = indicators.get(name) or Indicator(population=population, **entry)
        flags |= part.get("flags", {})
        flags |= {name: Reason(meaning) for name, meaning in part.get("reasons", {}).items()}
    name = folder.name.replace("_", "-")
    return Glossary(name=name, summary=own["summary"], indicators=indicators, flags=flags)


def read_toml(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text("utf-8"))


@cache
def written_for(analysis: str) -> Mapping[str, Any]:
    """An analysis's glossary as it is written. An estimator or a draft may have none."""
    folder = analysis_folders().get(analysis)
    return read_toml(folder / GLOSSARY) if folder and (folder / GLOSSARY).is_file() else {}


@cache
def label_in(analysis: str, indicator: str) -> str:
    """Empty unless the analysis's glossary gives the indicator one."""
    if not written_for(analysis):
        return ""
    known = glossary(analysis_folders()[analysis] / GLOSSARY)["indicators"].get(indicator)
    return known.label if known else ""


def is_standard(analysis: str, indicator: str) -> bool:
    """Whether an analysis means by a name of the catalogue just what the catalogue does."""
    return analysis == STANDARD or indicator in written_for(analysis).get("standard", ())
