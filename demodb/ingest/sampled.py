"""The places and the sample design of a table of sampled units."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pyarrow as pa

from demodb.common.errors import unknown
from demodb.ingest.doubts import record_doubt
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.rounds import Identity
from demodb.places.resolving import district_pairs, with_district_names, with_india_districts
from demodb.places.states import INDIA, find_state, india_states, place_key
from demodb.store.doubts import NO_CLUSTERS
from demodb.store.sql_text import identifier

ABSENT = {
    "weight": "There is no weight",
    "cluster": "There is no cluster",
    "stratum": "No strata cover every record",
}


def with_places(job: Job, mapping: TableMapping, rows: pa.Table, identity: Identity) -> pa.Table:
    if {"region", "district"} <= mapping.collected and mapping.columns["district"].labels:
        truth = identity.round.districts if identity.round else {}
        rows = _with_district_labels(job, mapping, rows, truth)
    if identity.country != INDIA:
        return rows
    return _with_india_states(job, mapping, rows, identity.simulated)


def _with_district_labels(
    job: Job, mapping: TableMapping, rows: pa.Table, truth: Mapping[int, str]
) -> pa.Table:
    """Corrects wrong labels. A name that recurs needs its code only within one region."""
    recoder = mapping.origins["district"].recoders[0]
    given = recoder.labelled_values()
    names = {label: label.removesuffix(f" ({code:.15g})") for code, label in given.items()}
    wrong = [c for c in truth if c in given and place_key(given[c]) != place_key(truth[c])]
    names |= {given[code]: truth[code] for code in wrong}
    pairs = district_pairs(rows)
    uses = Counter((region, names.get(label, label)) for region, label in pairs)
    renamed = {
        (region, label): names[label]
        for region, label in pairs
        if label in names and uses[region, names[label]] == 1
    }
    present = {label for _, label in pairs}
    if changes := [f"{c} is {truth[c]}, not {given[c]}" for c in wrong if given[c] in present]:
        job.notes.append(
            f"The file's labels of {recoder.name} are known to be wrong, and were corrected: "
            f"{'; '.join(changes)}."
        )
    return with_district_names(rows, renamed)


def _with_india_states(
    job: Job, mapping: TableMapping, rows: pa.Table, simulated: bool
) -> pa.Table:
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
    # The simulator's own districts are in no list of places.
    return with_india_districts(rows, [] if simulated else job.notes)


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
            if name == "cluster" and mapping.lenient:
                counts, fix = (len(rows), len(rows)), "Load a file that has their clusters."
                record_doubt(
                    job, mapping.table, "records with no cluster", counts, fix, NO_CLUSTERS
                )
        elif name not in complete:
            record = rows["_record"][rows[name].is_null().index(True).as_py()].as_py()
            raise job.file.error(
                f"record {record:,} has no {name}. Correct the file or leave that record out."
            )
    if "weight" in complete:
        weights = rows["weight"].to_numpy()
        if weights.min() < 0 or not weights.any():
            raise job.file.error(
                f"record {rows['_record'][weights.argmin()].as_py():,} has the weight "
                f"{weights.min():g}. Weights cannot be negative, or all zero. Check the "
                "recipe's `weight`."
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
