"""From a run back to its options, views, code and files."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from demodb.common.errors import DemodbError
from demodb.store.connecting import Connection, records
from demodb.store.source_reports import read_exclusions

JSON_COLUMNS = (
    *("surveys", "all_options", "input_files", "tables"),
    *("views", "versions", "details", "notes"),
)


def read_provenance(connection: Connection, run_id: int, is_new: bool = False) -> dict[str, Any]:
    """Plain values only, so that it can be saved as JSON. `is_new` if it has just been stored."""
    if not (found := records(connection, "FROM runs WHERE run_id::TEXT = ?", str(run_id))):
        raise DemodbError(f"There is no run {run_id}. See `demodb list runs`.")
    run: dict[str, Any] = found[0] | {"is_current": True, "stale": None}
    # The view is slow to plan, and a new run can be stale only through other runs or a loader.
    if not is_new or run["input_runs"] != "[]" or records(connection, "FROM outdated_sources"):
        run |= records(connection, "FROM run_status WHERE run_id = ?", run["run_id"])[0]
    del run["shared_notes"], run["statements"], run["basis"]
    run |= {name: json.loads(run[name]) for name in JSON_COLUMNS}
    run["definitions"] = json.loads(run["definitions"] or "{}")
    run |= {name: json.loads(run[name] or "[]") for name in ("input_runs", "other_surveys")}
    run["created_at"] = run["created_at"].isoformat(timespec="seconds") + "Z"
    run["command"] = _command(run)
    run["sources"] = records(
        connection,
        """SELECT source_id, file, member, path, sha256, bytes, companions, encoding, loader,
            recipe_hash, keep, strftime(loaded_at, '%Y-%m-%dT%H:%M:%SZ') AS loaded_at,
            strftime(retired_at, '%Y-%m-%dT%H:%M:%SZ') AS retired_at
        FROM run_sources JOIN sources USING (source_id) WHERE run_id = ? ORDER BY source_id""",
        run["run_id"],
    )
    for source in run["sources"]:
        source["companions"] = json.loads(source["companions"])
        source["keep"] = json.loads(source["keep"])
        source["exclusions"] = read_exclusions(connection, source["source_id"])
        source["doubts"] = records(
            connection,
            """SELECT kind, records, out_of, treatment FROM doubts WHERE source_id = ?
            ORDER BY table_name, kind""",
            source["source_id"],
        )
    return run


def read_view_texts(connection: Connection, views: dict[str, str]) -> dict[str, str]:
    """The SQL of a run's views, as it was when the run read them."""
    stored = connection.execute("SELECT view_name, hash, sql FROM view_versions ORDER BY ALL")
    return {name: sql for name, digest, sql in stored.fetchall() if views.get(name) == digest}


def read_statements(connection: Connection, run_id: int) -> list[str]:
    found = connection.execute("SELECT statements FROM runs WHERE run_id = ?", [run_id])
    return list(json.loads(found.fetchall()[0][0] or "[]"))


def settings_of(run: Mapping[str, Any]) -> dict[str, str]:
    """The options that differ from their defaults, as they were typed."""
    names = "|".join(run["all_options"])
    parts = re.split(f"(?:^| )({names})=", run["options"])[1:]
    settings: dict[str, str] = {}
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        # They are stored in order, so one out of turn is part of the last one's text.
        if settings and name <= (last := max(settings)):
            settings[last] += f" {name}={text}"
        else:
            settings[name] = text
    return settings


def _command(run: dict[str, Any]) -> str:
    """What to type to fit it again."""
    files = [path for path in run["input_files"] if run["estimator"] and path.endswith(".py")]
    words = ["demodb", "fit", f"{files[-1]}:{run['analysis']}" if files else run["analysis"]]
    flags = [
        *(("--survey", survey) for survey in run["surveys"]),
        ("--by", run["grouped_by"]),
        ("--where", run["subset"]),
        *(("--set", f"{name}={text}") for name, text in settings_of(run).items()),
    ]
    return shlex.join(words + [word for flag in flags if flag[1] for word in flag])
