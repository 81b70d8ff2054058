"""The leading indicators, which an analysis declares in its glossary."""

from collections.abc import Mapping
from typing import NamedTuple

from demodb.common.glossary import GLOSSARY, read_toml
from demodb.common.resources import analysis_folders


class Headline(NamedTuple):
    title: str
    unit: str
    scale: float = 100
    digits: int = 1
    # Whether the page maps the published figures.
    mapped: bool = False


class Headlines(NamedTuple):
    # The lowest comes first on the page.
    rank: int
    indicators: Mapping[str, Headline]
    # What most often explains a gap from the fact sheets. Without it, they are not compared.
    gap_cause: str = ""


def declared_headlines() -> dict[str, Headlines]:
    """By analysis, in order of rank."""
    found = {}
    for name, folder in analysis_folders().items():
        if own := read_toml(folder / GLOSSARY).get("headlines"):
            indicators = {key: Headline(**entry) for key, entry in own.pop("indicators").items()}
            found[name] = Headlines(indicators=indicators, **own)
    return dict(sorted(found.items(), key=lambda pair: pair[1].rank))
