"""What a name that matches no place may have meant. A suggestion never joins anything."""

from collections.abc import Iterable, Sequence

from demodb.common.errors import nearest
from demodb.places.gazetteer import districts, states_with
from demodb.places.states import find_state, india_states
from demodb.store.results import ALL

MOST_LISTED = 20


def described(region: str, district: str, guess: str | None = None) -> str:
    name = ", ".join(part for part in (district, region) if part != ALL)
    return f"{name} ({guess}?)" if guess else name


def suggest(region: str, district: str) -> str | None:
    """From India's list."""
    if district == ALL or (find_state(region) is None and not states_with(district)):
        states = {state.name for state in india_states().values()}
        return nearest(region, states) or nearest(district, _names(None))
    if elsewhere := states_with(district):
        return " or ".join(f"in {found.region}" for found in elsewhere)
    return nearest(district, _names(region))


def unmatched_note(names: Sequence[tuple[str, str]]) -> str:
    shown = "; ".join(described(*name, suggest(*name)) for name in names[:MOST_LISTED])
    rest = f"; and {len(names) - MOST_LISTED:,} more" if len(names) > MOST_LISTED else ""
    return (
        f"These match no known place, so they keep their own names and join nothing "
        f"({len(names):,}): {shown}{rest}. "
        "To join them, load a table with the columns state, district and alias."
    )


def _names(region: str | None) -> Iterable[str]:
    return [d.district for d in districts().values() if region in (None, d.region, d.former_region)]
