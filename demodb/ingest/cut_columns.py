"""Finds the variables of a wide birth history that a file has for only some of the births."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.ingest.histories import AGE_AT_DEATH, YOUNGEST_MOTHER_MONTHS, Rule
from demodb.ingest.mapping import TableMapping
from demodb.ingest.recoding import KEPT
from demodb.store.doubts import ENOUGH_BIRTHS, INCOMPLETE

# A DHS file has room for this many births.
MOST_BIRTHS = 20
# Asked of the latest birth alone, or covered by another rule or column.
NOT_OF_EVERY_BIRTH = ("antenatal_visits", "death_age_months", "alive", "completed_months")
# Some questions are put only to a subsample.
FEWEST_ASKED = 0.25


def last_column(mapping: TableMapping) -> Iterator[Rule]:
    """For a file without children ever born, which would show whether the history is whole."""
    dates = next((origin for origin in mapping.origins.values() if 0 not in origin.recoders), None)
    if dates and (last := max(dates.recoders)) < MOST_BIRTHS:
        yield Rule(
            f"births in the file's last column of {dates.variable}, before which there may be more",
            f"birth_index = {last}" if len(dates.recoders) == last else "true",
            "true",
            sorted(mapping.collected),
            flag=INCOMPLETE,
            between=(ENOUGH_BIRTHS, 1),
            treatment="Load children ever born with them, so that the load can tell.",
        )


def cut_columns(mapping: TableMapping, births: pa.Table, women: pa.Table) -> Iterator[Rule]:
    """A birth is missed only if it is as recent as others that have the answer."""
    if "birth_month" not in mapping.collected:
        return
    mother = np.searchsorted(women["_record"].to_numpy(), births["_record"].to_numpy())
    born, number = births["birth_month"].to_numpy(), births["_occurrence"].to_numpy()
    years = (women["interview_month"].to_numpy()[mother] - born) // 12
    dated = years >= 0
    if "birth_month" in women.column_names:
        dated &= ~(born < women["birth_month"].to_numpy()[mother] + YOUNGEST_MOTHER_MONTHS)
    years = np.where(dated, years, 0).astype(np.int16)
    dead = np.zeros(len(births), bool)
    if "alive" in mapping.collected:
        dead = ~np.asarray(births["alive"].fill_null(True))

    for name, origin in mapping.origins.items():
        if 0 in origin.recoders or name in NOT_OF_EVERY_BIRTH or name.startswith("_"):
            continue
        among = dated & dead if name in AGE_AT_DEATH else dated
        present = np.isin(number, list(origin.recoders))
        if not (among & ~present).any():
            continue
        key = name.removeprefix(KEPT)
        values = births[name] if key == name else pc.map_lookup(births["kept"], key, "first")
        own = among & present
        answers = np.bincount(years[own], np.asarray(values.is_valid())[own])
        asked = np.flatnonzero(answers > FEWEST_ASKED * np.bincount(years[own]))
        if np.isin(years[among & ~present], asked).any():
            yield Rule(
                f"births for which the file has no column of {key}",
                f"birth_index NOT IN {sorted(origin.recoders)}",
                f"(interview_month - birth_month) // 12 IN {asked.tolist()}"
                + " AND NOT alive" * (name in AGE_AT_DEATH),
                [name],
                flag=INCOMPLETE,
                treatment=f"Load a file with every column of {origin.variable}.",
            )
