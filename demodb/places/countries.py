"""Countries, known by the DHS Program's codes."""

from functools import cache
from pathlib import Path

from demodb.common.glossary import read_toml
from demodb.places.states import place_key


@cache
def country_names() -> dict[str, str]:
    """By code."""
    return read_toml(Path(__file__).with_name("dhs_countries.toml"))


@cache
def country_code(name: str) -> str:
    """Empty for a country that is not listed."""
    names = country_names().items()
    return next((code for code, known in names if place_key(known) == place_key(name)), "")
