"""The one error that users see, and help with mistyped names."""

from collections.abc import Iterable, Mapping


class DemodbError(Exception):
    """A fault that the user can mend. The message names the place, the cause and the fix."""


class StoreError(DemodbError):
    """The database cannot be opened or written, whatever file or fit is being tried."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    from rapidfuzz import fuzz, process, utils

    choices = sorted(known)
    for scorer, cutoff in ((fuzz.ratio, 65), (fuzz.WRatio, 85)):
        match = process.extractOne(
            name, choices, scorer=scorer, processor=utils.default_process, score_cutoff=cutoff
        )
        if match:
            return str(match[0])
    return None


def unknown(kind: str, name: str, known: Iterable[str], fix: str = "") -> DemodbError:
    """An error for a name that does not exist, with the nearest that does."""
    choices = sorted(set(known))
    parts = [f"There is no {kind} '{name}'."]
    if guess := nearest(name, choices):
        parts.append(f"Did you mean '{guess}'?")
    elif choices:
        parts.append(f"Choose from: {listed(choices, 30)}.")
    return DemodbError(" ".join([*parts, fix]).strip())


def in_words(table: str) -> str:
    return table.replace("_", " ").replace("hiv", "HIV")


def counted(rows: Mapping[str, int]) -> str:
    """The sizes of some tables, as in "8,348 women, 23,666 births"."""
    return ", ".join(f"{n:,} {in_words(table)}" for table, n in rows.items())


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, cut short when there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
