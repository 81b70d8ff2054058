"""Each event that demodb knows: its records, the view of its spells, and its usual periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from demodb.analyses.survival.options import SurvivalOptions
from demodb.engine.mortality_rates import table_of
from demodb.store.surveys import Survey

DATES = {"start": "start_month", "end": "event_month", "until": "last_month", "undated": "undated"}
EPISODES = "episodes"


@dataclass(frozen=True)
class Event:
    view: str
    table: str
    # The columns that it cannot do without, by table.
    needs: Mapping[str, Sequence[str]]
    # In discrete time: the months of a period, and those at which the bands end.
    step: int
    bands: Sequence[int]
    dates: Mapping[str, str] = field(default_factory=lambda: DATES)
    where: str = "true"
    longest: int | None = None
    # Whether it starts at her birth and is taken not to happen to those who never married.
    follows_marriage: bool = False

    @property
    def records(self) -> str:
        """The loaded table that its spells come from."""
        return "women" if self.table == EPISODES else self.table


EVENTS = {
    "first-marriage": Event(
        "marriage_spells",
        "women",
        {"women": ["birth_month", "marriage_month"]},
        12,
        (180, 216, 240, 264, 300, 360, 600),
        follows_marriage=True,
    ),
    "sterilization": Event(
        "sterilization_spells",
        "women",
        {"women": ["birth_month", "sterilization_month"]},
        12,
        (300, 360, 420, 480, 600),
        follows_marriage=True,
    ),
    "first-birth": Event(
        "first_birth_spells",
        "women",
        {"women": ["birth_month"], "births": ["birth_month"]},
        12,
        (204, 228, 252, 276, 300, 360, 600),
        follows_marriage=True,
    ),
    "next-birth": Event(
        "birth_spells", "births", {"births": ["birth_month"]}, 12, (12, 24, 36, 48, 60, 72, 120)
    ),
    "child-death": Event(
        "child_spells",
        "births",
        {"births": ["birth_month", "alive", "death_age_months"]},
        1,
        (1, 3, 6, 12, 24, 36, 48, 60),
        longest=60,
    ),
    "discontinuation": Event(
        "observed_episodes",
        EPISODES,
        {"women": ["calendar_events"]},
        1,
        (3, 6, 12, 24, 36, 60),
        {
            "start": "0",
            "entry": "entry_month",
            "end": "if(stopped, exit_month, NULL)",
            "until": "last_month",
        },
    ),
}
FROM_MARRIAGE = replace(
    EVENTS["next-birth"],
    view="first_birth_spells",
    table="women",
    needs={"women": ["marriage_month"], "births": ["birth_month"]},
    dates=DATES | {"start": "marriage_month"},
    where="marriage_month < last_month",
)
VIEWS = [event.view for event in EVENTS.values()]


def event_of(options: SurvivalOptions, survey: Survey) -> Event | None:
    """None for the user's own."""
    if options.event is None or options.parity == 0:
        return FROM_MARRIAGE if options.event else None
    if (event := EVENTS[options.event]).table != "births":
        return event
    table = "birth_records" if options.table == "birth_records" else table_of(survey)
    table = "births" if options.table == "births" else table
    event = replace(
        event, table=table, needs={table: event.needs["births"]}, where=f"table_name = '{table}'"
    )
    if options.parity:
        order = {"women": ["children_born"]} if table == "births" else {}
        where = f"{event.where} AND {options.parity:d} BETWEEN first_parity AND parity"
        return replace(event, where=where, needs={**event.needs, **order})
    return event
