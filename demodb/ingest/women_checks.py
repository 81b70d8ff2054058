"""Checks across the columns of women and births, which no single value can fail."""

import numpy as np
import pyarrow as pa

from demodb.ingest.job import Job

YOUNGEST_MOTHER_MONTHS = 5 * 12


def check_women(job: Job, women: pa.Table) -> None:
    if "case_id" in women.column_names and len(women["case_id"].unique()) < len(women):
        # Old Indian files number their cases within each state.
        keys = [name for name in ("case_id", "region") if name in women.column_names]
        named = women.select([*keys, "_record"]).filter(women["case_id"].is_valid())
        spans = named.group_by(keys).aggregate([("_record", "min"), ("_record", "max")])
        if len(spans) < len(named):
            case = next(s for s in spans.to_pylist() if s["_record_min"] != s["_record_max"])
            raise job.file.error(
                f"records {case['_record_min']:,} and {case['_record_max']:,} are both case "
                f"{case['case_id'].strip()!r}. A women's file has one record for each woman: "
                "remove the repeats, or load the women's (IR) file."
            )
    for earlier, later in (
        ("birth_month", "interview_month"),
        ("birth_month", "sterilization_month"),
        ("sterilization_month", "interview_month"),
    ):
        if {earlier, later} <= set(women.column_names):
            first, second = women[earlier].to_numpy(), women[later].to_numpy()
            if len(wrong := np.flatnonzero(first > second)):
                raise job.file.error(
                    f"in record {wrong[0] + 1:,}, {earlier} ({first[wrong[0]]:.0f}) is after "
                    f"{later} ({second[wrong[0]]:.0f}). Correct the file; if one is a special "
                    "code, add it to the recipe's `missing`."
                )


def check_births(job: Job, survey: str) -> None:
    """Of births that have been inserted, against their mothers."""
    connection = job.writer.connection
    impossible = connection.execute(
        """SELECT case_id, births.birth_month, women.birth_month, interview_month
        FROM births JOIN women USING (survey, woman_id)
        WHERE survey = ? AND (births.birth_month > interview_month
            OR births.birth_month < women.birth_month + ?)
        ORDER BY woman_id LIMIT 1""",
        [survey, YOUNGEST_MOTHER_MONTHS],
    ).fetchone()
    if impossible:
        case, birth, own, interview = impossible
        raise job.file.error(
            f"case {case.strip()!r} has a birth in century month {birth}, but was born in {own} "
            f"and interviewed in {interview}. Correct the file; if that is a special code, add "
            "it to the recipe's `missing`."
        )
    ((unequal,),) = connection.execute(
        """SELECT count(*) FROM women
        LEFT JOIN (SELECT woman_id, count(*) AS listed FROM births WHERE survey = $1 GROUP BY ALL)
            USING (woman_id)
        WHERE survey = $1 AND coalesce(listed, 0) <> children_born""",
        [survey],
    ).fetchall()
    if unequal:
        job.notes.append(
            f"For {unequal:,} women, the births listed differ in number from children ever born. "
            "Rates count the births that are listed."
        )
