"""Finds, in parsed SQL, what would keep the same records from giving the same result twice."""

from typing import Any

Node = dict[str, Any]

# A test holds these to DuckDB's own list of the functions that are not consistent.
CHANCE = frozenset(
    {"random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "reservoir_quantile"}
)
CLOCK = frozenset(
    {"now", "today", "ago", "get_current_time", "get_current_timestamp", "transaction_timestamp"}
    | {"pg_conf_load_time", "pg_postmaster_start_time", "localtime", "localtimestamp"}
    | {f"current_{name}" for name in ("date", "time", "timestamp", "localtime", "localtimestamp")}
)
SESSION = frozenset(
    {"nextval", "currval", "txid_current", "in_search_path", "stats", "version"}
    | {f"current_{name}" for name in ("database", "catalog", "schema", "schemas", "setting")}
    | {f"current_{name}" for name in ("query", "query_id", "connection_id", "transaction_id")}
)
FUNCTIONS = CHANCE | CLOCK | SESSION
# These need no brackets, and so are parsed as columns.
WORDS = frozenset(
    {"localtime", "localtimestamp"}
    | {f"current_{name}" for name in ("date", "time", "timestamp", "catalog", "schema")}
)


def unrepeatable(node: Node) -> str | None:
    """What this node does that cannot be repeated, in words."""
    name = node.get("function_name", "").lower()
    # With one argument, age() counts up to today. In born.age(), it is not among the children.
    if name in FUNCTIONS or (name == "age" and len(node["children"]) < 2):
        return f"calls {name}()"
    if name.startswith(("duckdb_", "pragma_")):
        return f"reads {name}()"
    if (word := node.get("column_names", [""])[-1].lower()) in WORDS:
        return f"uses {word}"
    # Even with a seed, it depends on the number of threads and the order of the rows.
    return "draws a sample" if node.get("sample") else None
