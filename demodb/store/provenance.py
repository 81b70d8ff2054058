"""From a run back to its options, views, code and files."""

import json
from typing import Any

from demodb.errors import DemodbError
from demodb.store.connecting import Connection, records
from demodb.store.source_reports import read_exclusions

JSON_COLUMNS = ("surveys", "all_options", "input_files", "views", "versions", "details", "notes")


def read_provenance(connection: Connection, run_id: int) -> dict[str, Any]:
    """Plain values only, so that it can be saved as JSON."""
    found = records(
        connection,
        "SELECT runs.*, stale FROM runs JOIN run_status USING (run_id) WHERE run_id::TEXT = ?",
        str(run_id),
    )
    if not found:
        raise DemodbError(f"There is no run {run_id}. See `demodb list runs`.")
    run = found[0]
    run |= {name: json.loads(run[name]) for name in JSON_COLUMNS}
    run["created_at"] = run["created_at"].isoformat(timespec="seconds") + "Z"
    run["sources"] = records(
        connection,
        """SELECT source_id, file, member, path, sha256, bytes, companions, encoding, loader,
            recipe_hash, strftime(loaded_at, '%Y-%m-%dT%H:%M:%SZ') AS loaded_at,
            strftime(retired_at, '%Y-%m-%dT%H:%M:%SZ') AS retired_at
        FROM run_sources JOIN sources USING (source_id) WHERE run_id = ? ORDER BY source_id""",
        run_id,
    )
    for source in run["sources"]:
        source["companions"] = json.loads(source["companions"])
        source["exclusions"] = read_exclusions(connection, source["source_id"])
    return run
