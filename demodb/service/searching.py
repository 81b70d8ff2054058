"""What `variables` shows: the variables and columns that some words describe, in every round."""

from collections.abc import Sequence

import pandas as pd

from demodb.common.errors import DemodbError, listed
from demodb.store.connecting import Connection
from demodb.store.surveys import find_survey, read_surveys

MOST_CODES = 12
# How DHS labels a variable that a round left empty.
UNUSED = r"(?i)^NA ?- ?|[- ]+NA$"
MATCHES = f"""
    WITH filed AS (
        SELECT survey, source_id, table_name, variable, position, value_labels,
            trim(regexp_replace(coalesce(label, ''), '{UNUSED}', '')) AS label,
            coalesce(collected, NOT regexp_matches(coalesce(label, ''), '{UNUSED}')) AS collected
        FROM dictionary WHERE part_of IS NULL AND position >= 0),
    harmonised AS (
        SELECT survey, source_id, table_name, column_name AS variable, -1 AS position,
            MAP {{}}::MAP(DOUBLE, VARCHAR) AS value_labels,
            coalesce(comment, variables.label, '') AS label, collected
        FROM variables JOIN current_contents USING (source_id, table_name)
        LEFT JOIN (FROM duckdb_columns() WHERE database_name = current_database())
            USING (table_name, column_name)
        WHERE kept_as IS NULL OR (source_id, table_name, column_name) NOT IN (
            SELECT (source_id, table_name, variable) FROM dictionary)),
    described AS (
        SELECT *, lower(concat_ws(' ', variable, label)) AS named,
            lower(concat_ws(' ', named, array_to_string(map_values(value_labels), ' '))) AS whole
        FROM (FROM filed UNION ALL BY NAME FROM harmonised) JOIN surveys USING (survey)
        WHERE list_contains($surveys, survey))
    SELECT * FROM described
    WHERE list_bool_and(list_transform($words, lambda word: contains(whole, word)))
    ORDER BY NOT list_contains($words, variable),
        NOT list_bool_and(list_transform($words, lambda word: contains(named, word))),
        position >= 0, first_interview DESC, survey, source_id, position, variable"""


def search_variables(
    connection: Connection, words: Sequence[str], surveys: Sequence[str]
) -> pd.DataFrame:
    """Each must be in a variable's name, its label or the label of one of its codes."""
    known = read_surveys(connection)
    names = [find_survey(name, known).name for name in surveys] or list(known)
    wanted = [word for given in words for word in given.lower().split()]
    if not wanted:
        raise DemodbError("Give a word to look for, as in `demodb variables newspaper`.")
    cursor = connection.execute(MATCHES, {"surveys": names, "words": wanted})
    alike: dict[tuple[str, str], list[dict[str, object]]] = {}
    for row in cursor.to_arrow_table().to_pylist():
        # One name may be another question in another round.
        alike.setdefault((row["variable"], row["label"].casefold()), []).append(row)

    def surveys_of(rows: Sequence[dict[str, object]], collected: bool) -> list[str]:
        return [
            n for n in names if any((r["survey"], r["collected"]) == (n, collected) for r in rows)
        ]

    found = [
        (
            variable,
            rows[0]["label"],
            listed(dict.fromkeys(row["table_name"] for row in rows), 9),
            listed(has := surveys_of(rows, True), len(names)),
            listed([name for name in surveys_of(rows, False) if name not in has], len(names)),
            _codes(rows[0]["value_labels"], wanted),
        )
        for (variable, _), rows in alike.items()
    ]
    columns = ["variable", "label", "records", "surveys", "not_collected", "codes"]
    return pd.DataFrame(found, columns=columns)


def _codes(labels: object, words: Sequence[str]) -> str:
    """Of a long list, those that match."""
    pairs = sorted(labels) if isinstance(labels, list) else []
    matching = [pair for pair in pairs if any(word in pair[1].lower() for word in words)]
    shown = (matching if len(pairs) > MOST_CODES and matching else pairs)[:MOST_CODES]
    rest = [f"{len(pairs) - len(shown)} more"] * (len(pairs) > len(shown))
    return "; ".join([*(f"{code:.15g} {label}" for code, label in shown), *rest])
