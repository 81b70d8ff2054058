"""The rows that an export may hold. A table that is not named here is left empty."""

import re
from typing import Any

from demodb.audit.comparing import NUMBERS
from demodb.store.models import Base
from demodb.store.models.base import Sampled
from demodb.store.sql_text import literal

WITHHELD = "withheld"
WITHHELD_MEANING = "Left out of this export: it rests on too few cases."
FEWEST_CASES = 5
# Of a run's details, only these. The rest may describe a group that is withheld.
DESIGN = ("variance", "strata_from", "strata", "clusters", "single_cluster_rule")
IDENTIFIER = re.compile(r".*_id|cluster|sample_point|household|line|calendar_(events|reasons)")
# What DHS, the ACS, IPUMS and the NSFG call theirs, which --keep may have brought along.
SOURCE_IDENTIFIERS = ("caseid", "hhid", "h?v00[1-4]", "h?v021", "serialno", "(cb)?serial")


def shareable(min_cases: int) -> dict[str, str]:
    """By table, the query of its rows."""
    ids = f"WITH shared_runs AS ({_shared_runs()}), shared_sources AS ({SHARED_SOURCES})"
    queries = {
        "runs": """SELECT * REPLACE ('[]' AS notes)
            FROM runs SEMI JOIN shared_runs USING (run_id)""",
        "run_sources": "FROM run_sources SEMI JOIN shared_runs USING (run_id)",
        "run_surveys": "FROM run_surveys SEMI JOIN shared_runs USING (run_id)",
        "run_estimates": _estimates(min_cases),
        "indicators": "FROM indicators",
        "flags": f"""FROM flags UNION SELECT analysis, '{WITHHELD}', {literal(WITHHELD_MEANING)}
            FROM flags""",
        "view_versions": "FROM view_versions",
        "current_inputs": "FROM current_inputs",
        "surveys": "FROM surveys",
        "sources": """SELECT * REPLACE (file AS path, '[]' AS notes,
                if(replaced_by IN (FROM shared_sources), replaced_by, NULL) AS replaced_by)
            FROM sources SEMI JOIN shared_sources USING (source_id)""",
        "source_contents": "FROM source_contents SEMI JOIN shared_sources USING (source_id)",
        "variables": "FROM variables SEMI JOIN shared_sources USING (source_id)",
        "doubts": "FROM doubts SEMI JOIN shared_sources USING (source_id)",
        "coverage_gaps": "FROM coverage_gaps SEMI JOIN shared_sources USING (source_id)",
        # A rare code may be one person's implausible value.
        "exclusions": f"""
            SELECT source_id, variable,
                if(records >= {min_cases} OR regexp_full_match(code, '9+[3-9]?|\\.[a-z]'),
                    code, '{WITHHELD}') AS code,
                string_agg(DISTINCT reason, '; ' ORDER BY reason) AS reason, sum(records) AS records
            FROM exclusions SEMI JOIN shared_sources USING (source_id) GROUP BY 1, 2, 3""",
    }
    return {table: f"{ids} FROM ({query})" for table, query in queries.items()}


SHARED_SOURCES = """
    SELECT source_id FROM run_sources SEMI JOIN shared_runs USING (run_id)
    UNION SELECT source_id FROM current_contents"""


def _shared_runs() -> str:
    """Current runs, less any whose settings pick out records: they could name a person."""
    return f"""SELECT run_id FROM runs SEMI JOIN current_runs USING (run_id)
        WHERE NOT regexp_matches(subset || ' ' || options, {_names_an_identifier()}, 'i')"""


def _estimates(min_cases: int) -> str:
    """A withheld row stays, blank, only if its labels cannot be one record's values."""
    blanked = ", ".join(f"if(small, NULL, {name}) AS {name}" for name in NUMBERS)
    return f"""
        WITH judged AS (
            SELECT *,
                list_contains(string_split(coalesce(flag, ''), '; '), 'too_few') OR (
                    run_id IN ({_from_records()})
                    AND coalesce(least(n, denominator) < {min_cases}, false)
                ) OR {_singles_out()} AS small
            FROM run_estimates SEMI JOIN shared_runs USING (run_id)
            WHERE NOT regexp_matches(grouped_by, {_names_an_identifier()}, 'i')
        ),
        labels AS (
            SELECT run_id, position, small, unnest(map_entries(dimensions), recursive := true)
            FROM judged
        ),
        telling AS (
            SELECT run_id, position FROM labels
            ANTI JOIN (FROM labels WHERE NOT small) USING (key, value)
            WHERE key NOT IN ('region', 'district', 'zone')
        )
        SELECT * EXCLUDE (small) REPLACE ({blanked}, if(
            small, '{WITHHELD}' || if(flag LIKE '%simulated%', '; simulated', ''), flag) AS flag)
        FROM judged ANTI JOIN telling USING (run_id, position) ORDER BY run_id, position"""


def _singles_out() -> str:
    """A rare category or a far quantile of a user's own variable is some record's value."""
    quantile = "try_cast(dimensions['quantile'] AS DOUBLE)"
    return f"""(run_id IN (SELECT run_id FROM runs WHERE analysis = 'mean') AND coalesce(
        bool_or(CASE
            WHEN indicator = 'quantile' THEN n * least({quantile}, 1 - {quantile})
            WHEN indicator = 'share' AND dimensions['category'] IS NOT NULL THEN n * value
        END < {FEWEST_CASES}) OVER (PARTITION BY run_id, survey, dimensions), false))"""


def _from_records() -> str:
    """Elsewhere `n` counts areas or years, of figures that were already published."""
    tables = ", ".join(literal(model.__tablename__) for model in _record_models())
    return f"""SELECT run_id FROM run_sources JOIN source_contents USING (source_id)
        WHERE table_name IN ({tables})"""


def _record_models() -> list[Any]:
    models = [mapper.class_ for mapper in Base.registry.mappers]
    return [model for model in models if issubclass(model, Sampled)]


def _names_an_identifier() -> str:
    """A regular expression, as SQL."""
    columns = {column.name for model in _record_models() for column in model.__table__.columns}
    words = [*sorted(filter(IDENTIFIER.fullmatch, columns - {"source_id"})), *SOURCE_IDENTIFIERS]
    return literal(rf"\b({'|'.join(words)})\b")
