"""What moved between two runs, and which of their inputs changed."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import pandas as pd

from demodb.service.audit.comparing import KEY, moved, stored_rows
from demodb.store.connecting import Connection
from demodb.store.provenance import read_provenance

HASH_DIGITS = 12


@dataclass(frozen=True, eq=False)
class Difference:
    """Both tables have `before` and `after`, and hold only what differs."""

    inputs: pd.DataFrame
    estimates: pd.DataFrame


def diff(connection: Connection, first: int, second: int) -> Difference:
    runs = [read_provenance(connection, run_id) for run_id in (first, second)]
    before, after = map(_inputs, runs)
    inputs = [
        (name, before.get(name), after.get(name))
        for name in before | after
        if before.get(name) != after.get(name)
    ]
    rows = [stored_rows(connection, run["run_id"]) for run in runs]
    # Two rounds are compared cell by cell.
    labels = [set(part["survey"]) for part in rows]
    across = labels[0] != labels[1] and all(len(names) == 1 for names in labels)
    return Difference(
        pd.DataFrame(inputs, columns=["input", "before", "after"], dtype="str"),
        moved(rows[0], rows[1], KEY[1:] if across else KEY),
    )


def _inputs(run: dict[str, Any]) -> dict[str, object]:
    inputs: dict[str, object] = {
        "analysis": run["analysis"],
        "surveys": ", ".join(run["surveys"]),
        "by": run["grouped_by"],
        "where": run["subset"],
        "input runs": ", ".join(map(str, run["input_runs"])),
        **{f"option {name}": value for name, value in run["all_options"].items()},
        **{f"file {PurePath(p).name}": h[:HASH_DIGITS] for p, h in run["input_files"].items()},
    }
    for source in run["sources"]:
        name = "source " + " ".join(filter(None, (source["file"], source["member"])))
        inputs[name] = source["sha256"][:HASH_DIGITS]
        inputs[f"{name}: recipe"] = f"{source['loader']} {source['recipe_hash'][:HASH_DIGITS]}"
        inputs[f"{name}: keep"] = ",".join(source["keep"]) or None
        inputs |= {f"{name}: {s}": h[:HASH_DIGITS] for s, h in source["companions"].items()}
    inputs |= {f"view {name}": digest[:HASH_DIGITS] for name, digest in run["views"].items()}
    inputs["code"] = run["code_hash"][:HASH_DIGITS]
    return inputs | {f"version of {name}": version for name, version in run["versions"].items()}
