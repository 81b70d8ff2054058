"""The catalogue as it is written: plain values, which are quick to read and to hash."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from demodb.common.glossary import SHARE
from demodb.common.hashing import hash_value
from demodb.common.resources import resource_folder

Entry = dict[str, Any]

TERMS = "terms"
# The keys that hold SQL. A term has `sql`.
RULES = ("population", "numerator", "denominator", "weight", "sql")
# Those that can be changed without changing any figure.
WORDS = ("label", "definition", "topic", "better", "whom", "words", "fact_sheet")
VOCABULARY = ("wordings", "rare", "rows")
# Quoted text, or else a name that no bracket follows, with the ? that lets it be absent.
NAME = re.compile(
    r"""'[^']*'|"[^"]*"|(?<![\w.])(?<!::)([a-z_]\w*)\b(\?)?(?!\()""", re.IGNORECASE | re.ASCII
)


@cache
def _files() -> dict[str, str]:
    paths = sorted(resource_folder("indicators").glob("*.toml"))
    return {path.stem: path.read_text("utf-8") for path in paths}


@cache
def _parsed(topic: str) -> dict[str, Any]:
    return tomllib.loads(_files()[topic])


@cache
def shipped_terms() -> dict[str, Entry]:
    return {n: term for topic in _files() for n, term in _parsed(topic).get(TERMS, {}).items()}


@cache
def shipped_entries() -> dict[str, Entry]:
    """Each with the terms that it uses. One without `records` has only published figures."""
    return {
        name: with_terms({"topic": topic, **entry}, shipped_terms())
        for topic in _files()
        for name, entry in _parsed(topic).items()
        if name != TERMS
    }


def is_shipped(name: str) -> bool:
    return name.isidentifier() and _topic_with(f"[{name}]") is not None


def has_rule(name: str) -> bool:
    return is_shipped(name) and "records" in shipped_entry(name)


def shipped_entry(name: str) -> Entry:
    """For its words: of its terms it has only its population, so few files need be parsed."""
    entry = _parsed(str(_topic_with(f"[{name}]")))[name]
    population = str(entry.get("population"))
    topic = _topic_with(f"[{TERMS}.{population}]")
    return {**entry, TERMS: {population: _parsed(topic)[TERMS][population]} if topic else {}}


@cache
def is_share(name: str) -> bool:
    return is_shipped(name) and shipped_entry(name).get("unit", SHARE) == SHARE


def label_of(name: str) -> str:
    """The catalogue's words for an indicator, or else its name."""
    return str(shipped_entry(name)["label"]) if is_shipped(name) else name


def _topic_with(heading: str) -> str | None:
    return next((topic for topic, text in _files().items() if f"\n{heading}\n" in text), None)


def with_terms(entry: Entry, terms: Mapping[str, Entry]) -> Entry:
    used: dict[str, Entry] = {}
    waiting = list(names_in(entry))
    for name in waiting:
        if name in terms and name not in used:
            used[name] = terms[name]
            waiting += names_in(terms[name])
    return {**entry, TERMS: used}


def names_in(entry: Entry) -> Iterator[str]:
    """Every word of its SQL, in every round and alternative."""
    waiting = [entry.get(key) for key in RULES]
    for rule in waiting:
        if isinstance(rule, str):
            yield from (match[1].lower() for match in NAME.finditer(rule) if match[1])
        elif rule:
            waiting += rule.values() if isinstance(rule, dict) else rule


def variables_of(*records: str) -> set[str]:
    """The words of the shipped rules for some kinds of record, or for all."""
    chosen = [e for e in shipped_entries().values() if not records or e.get("records") in records]
    parts = (part for entry in chosen for part in (entry, *entry[TERMS].values()))
    return {name for part in parts for name in names_in(part)}


def vocabulary() -> dict[str, Entry]:
    """What the reader of tables needs, of the indicators that sources print."""
    return {
        name: {"unit": SHARE} | {key: entry[key] for key in ("unit", *VOCABULARY) if key in entry}
        for name, entry in shipped_entries().items()
        if "wordings" in entry
    }


def logic_of(entry: Entry) -> str:
    """A hash of all that decides its figures."""

    def bare(part: Entry) -> Entry:
        kept = {key: own for key, own in part.items() if key not in (*WORDS, *VOCABULARY)}
        # A file may write 0 for the 0.0 that a run reads.
        return {key: float(own) if type(own) is int else own for key, own in kept.items()}

    return hash_value(bare(entry) | {TERMS: {n: bare(term) for n, term in entry[TERMS].items()}})


def whom(entry: Entry) -> str:
    """Its population, in words if it has any."""
    population = entry.get("population", "all records")
    term = entry[TERMS].get(population, {}) if isinstance(population, str) else {}
    return str(entry.get("whom") or term.get("words") or population)


def sentence(entry: Entry) -> str:
    """What it measures."""
    return " ".join(filter(None, [entry["label"].rstrip(".") + ".", entry.get("definition")]))
