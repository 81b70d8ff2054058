"""Tells SQL the present state of the inputs that live outside the database: code and files.

A writer stores it. A reader that finds it out of date shadows it for its own connection, so
that reading never waits for a writer, and works in a read-only folder.
"""

import json
from contextlib import suppress
from pathlib import Path

from demodb.catalogue.entries import logic_of, shipped_entries
from demodb.common.hashing import hash_file, hash_value
from demodb.store import views
from demodb.store.code_hash import code_hash, folder_stamp, loader_hash, recipes_stamp
from demodb.store.connecting import Connection, insert
from demodb.store.surveys import own_definitions

Inputs = dict[tuple[str, str], str]
PACKAGE_ROW = ("package", "demodb")


def refresh(connection: Connection, temporary: bool = False) -> bool:
    """Bring the views and `current_inputs` up to date. Whether either was behind."""
    behind = not views.views_are_current(connection)
    if behind:
        views.rebuild_views(connection, temporary)
    return refresh_inputs(connection, temporary) or behind


def refresh_inputs(connection: Connection, temporary: bool = False) -> bool:
    found = connection.execute("SELECT kind, name, hash FROM current_inputs").fetchall()
    stored = {(kind, name): digest for kind, name, digest in found}
    present = _observe(connection, stored)
    if present == stored:
        return False
    if temporary:
        connection.execute("CREATE TEMP TABLE current_inputs AS FROM current_inputs LIMIT 0")
    connection.execute("DELETE FROM current_inputs")
    rows = [(*key, digest) for key, digest in present.items()]
    insert(connection, "current_inputs (kind, name, hash)", rows)
    return True


def is_shadowed(connection: Connection) -> bool:
    """Whether other SQL clients see older views or stale marks than this reader does."""
    return bool(connection.execute("SELECT 1 FROM duckdb_tables() WHERE temporary").fetchall())


def _observe(connection: Connection, stored: Inputs) -> Inputs:
    present = {PACKAGE_ROW: hash_value([folder_stamp(), recipes_stamp()])}
    same_package = stored.get(PACKAGE_ROW) == present[PACKAGE_ROW]
    loaded = connection.execute("SELECT recipe ->> 'kind' FROM sources WHERE retired_at IS NULL")
    for (kind,) in set(loaded.fetchall()):
        known = stored.get(("loader", kind)) if same_package else None
        present["loader", kind] = known or loader_hash(kind)
    runs = set(connection.execute("SELECT analysis, input_files, definitions FROM runs").fetchall())
    for analysis in {run[0] for run in runs}:
        known = stored.get(("code", analysis)) if same_package else None
        present["code", analysis] = known or code_hash(analysis)
    for name in {name for _, files, _ in runs for name in json.loads(files)}:
        # A file that is out of reach, as on a colleague's machine, has not thereby changed.
        if ("file", name) in stored:
            present["file", name] = stored["file", name]
        with suppress(OSError):
            if Path(name).is_file():
                present["file", name] = hash_file(Path(name))
    own = own_definitions(connection)
    for name in {name for _, _, used in runs for name in json.loads(used or "{}")}:
        known = stored.get(("definition", name))
        if name in own:
            known = logic_of(json.loads(own[name]))
        elif not (known and same_package) and name in shipped_entries():
            known = logic_of(shipped_entries()[name])
        # An export keeps no definition of a user's, which has not thereby changed.
        present |= {("definition", name): known} if known else {}
    return present
