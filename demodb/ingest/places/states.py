"""India's states, known by label: their codes change from round to round."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

INDIA = "IA"


@dataclass(frozen=True)
class State:
    name: str
    zone: str


def place_key(name: str) -> str:
    """What the spellings of one name share. NFHS-3 writes '[UP] Uttar Pradesh'."""
    words = re.findall(r"[^\W_]+", re.sub(r"^\s*\[\w+\]", "", name).casefold())
    return "".join(word for word in words if word != "and")


@cache
def india_states() -> dict[str, State]:
    """By the key of each name and alias."""
    zones = tomllib.loads(Path(__file__).with_name("india_states.toml").read_text("utf-8"))
    return {
        place_key(spelling): State(name, zone)
        for zone, states in zones.items()
        for name, aliases in states.items()
        for spelling in (name, *aliases)
    }


def find_state(label: str) -> State | None:
    return india_states().get(place_key(label))
