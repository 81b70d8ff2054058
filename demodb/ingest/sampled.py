"""The places and the sample design of a table of sampled units."""

from collections.abc import Sequence

import pyarrow as pa

from demodb.errors import unknown
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.places.resolving import with_india_districts
from demodb.ingest.places.states import find_state, india_states
from demodb.store.sql_text import identifier

ABSENT = {
    "weight": "There is no weight",
    "cluster": "There is no cluster",
    "stratum": "No strata cover every record",
}


def with_india_states(job: Job, mapping: TableMapping, rows: pa.Table) -> pa.Table:
    """One name for each state across rounds, and its zone; and likewise for each district."""
    if "region" not in mapping.collected:
        return rows
    coded = rows["region"].combine_chunks().dictionary_encode()
    labels = coded.dictionary.to_pylist()
    if all(label.startswith("code ") for label in labels):
        job.notes.append(
            "The states have no labels, so there are no zones. Put the survey's .DO or .MAP file "
            "beside the data, under the same name, and load it again."
        )
        return rows
    states = []
    for label in labels:
        if (state := find_state(label)) is None:
            known = [state.name for state in india_states().values()]
            fix = "Extend the recipe and name it in the `codes` of region."
            raise job.file.error(str(unknown("Indian state", label, known, fix)))
        states.append(state)
    columns = {"region": [state.name for state in states]}
    if "zone" not in mapping.collected:
        columns["zone"] = [state.zone for state in states]
        mapping.collected.add("zone")
    for name, values in columns.items():
        rows = rows.drop_columns([name] if name in rows.column_names else [])
        rows = rows.append_column(name, pa.array(values).take(coded.indices))
    # Simulated districts are in no list of places.
    simulated = "_simulated" in rows.column_names and rows["_simulated"].null_count < len(rows)
    return rows if simulated else with_india_districts(rows, job.notes)


def design_columns(
    job: Job, mapping: TableMapping, rows: pa.Table, choices: Sequence[Sequence[str]]
) -> tuple[dict[str, str], str]:
    """SQL for `weight`, `stratum` and `cluster`, and the strata's source variables in words."""
    complete = {name for name in rows.column_names if not rows[name].null_count}
    sql = {}
    unit = ("_record::VARCHAR", "standard errors treat records as drawn one by one")
    if mapping.table == "household_members" and "household_id" in complete:
        unit = ("trim(household_id)", "standard errors treat households as drawn one by one")
    for name, default, meaning in (("weight", "1", "every record counts once"), ("cluster", *unit)):
        if name not in mapping.collected:
            sql[name] = default
            mapping.supplied.add(name)
            job.notes.append(f"{ABSENT[name]}, so {meaning}.")
        elif name not in complete:
            record = rows["_record"][rows[name].is_null().index(True).as_py()].as_py()
            raise job.file.error(
                f"record {record:,} has no {name}. Correct the file or leave that record out."
            )
    if "weight" in complete:
        weights = rows["weight"].to_numpy()
        if weights.min() < 0 or not weights.any():
            raise job.file.error(
                f"record {weights.argmin() + 1:,} has the weight {weights.min():g}. Weights cannot "
                "be negative, or all zero. Check the recipe's `weight`."
            )
    mapping.collected |= {"weight", "cluster", "stratum"}
    strata = next((names for names in choices if complete.issuperset(names)), None)
    if strata is None:
        job.notes.append(f"{ABSENT['stratum']}, so standard errors use a single one.")
        mapping.supplied.add("stratum")
        return sql | {"stratum": "'1'"}, "none"
    sql["stratum"] = f"concat_ws(' / ', {', '.join(map(identifier, strata))})"
    origins = mapping.origins
    return sql, " x ".join(origins[n].variable if n in origins else n for n in strata)
