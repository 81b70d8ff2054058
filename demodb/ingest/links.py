"""What one file of a survey lends to another table, whichever of the two was loaded first.

A table of households lends its columns to their members, and a member file gives households where
there is no such table. A births file lends its births to a women's file that has none. The
catalogue credits the lender, so provenance names both files.
"""

from sqlalchemy import delete, select

from demodb.common.errors import listed
from demodb.ingest.histories import Histories
from demodb.ingest.job import Job
from demodb.ingest.mapping import column_types
from demodb.ingest.microdata import SUPPLIED
from demodb.ingest.sampled import ABSENT
from demodb.store.models.catalogue import SourceContent, Variable
from demodb.store.models.doubts import Doubt, DoubtfulRecord, Gap
from demodb.store.sql_text import identifier, literal

MEMBERS = "household_members"
# What a member has where neither file gives a design.
DEFAULT_DESIGN = {"weight": "1", "stratum": "'1'", "cluster": "trim(household_id)"}
OF_HOUSEHOLD = (
    "members.survey = home.survey AND trim(members.household_id) = trim(home.household_id)"
)


def lend_to_members(job: Job, survey: str) -> None:
    """A member's own columns stand. The household's fill the others."""
    lender, borrower = _source(job, survey, "households"), _source(job, survey, MEMBERS)
    if lender is None or borrower is None:
        return
    own = {v.column_name for v in _variables(job, borrower, MEMBERS)}
    lent = [v for v in _variables(job, lender, "households") if v.column_name not in own]
    _check_households(job, survey, needed=any(v.column_name in DEFAULT_DESIGN for v in lent))
    values = {v.column_name: f"home.{identifier(v.column_name)}" for v in lent if not v.kept_as}
    if kept := [literal(v.column_name) for v in lent if v.kept_as]:
        pairs = ", ".join(f"{key}: home.kept[{key}]" for key in kept)
        values["kept"] = f"map_concat(members.kept, MAP {{{pairs}}})"
    _update_members(job, survey, values, "FROM households AS home", OF_HOUSEHOLD)
    _credit(job, survey, lender, MEMBERS, lent, 0)
    if design := [name for name in DEFAULT_DESIGN if name in values]:
        # What was said of the members' defaults no longer holds.
        job.notes[:] = [n for n in job.notes if not any(n.startswith(ABSENT[d]) for d in design)]
        job.notes.append(f"The members take their households' {listed(design)}.")


def lend_households(job: Job, survey: str) -> None:
    """Each is its first member's record, and keeps that member's `record_id`."""
    lender = _source(job, survey, MEMBERS)
    if lender is None or _source(job, survey, "households"):
        return
    shared = {name for name in column_types("households") if not name.startswith(("hfias", "food"))}
    lent = [v for v in _variables(job, lender, MEMBERS) if v.column_name in shared]
    names = {v.column_name for v in lent}
    if "household_id" not in names and not names >= {"sample_point", "household"}:
        return
    ((count,),) = job.writer.connection.execute(
        f"""INSERT INTO households BY NAME
        SELECT survey, source_id, cluster_key, {", ".join(sorted(shared))}
        FROM {MEMBERS} WHERE survey = $1 AND record_id IN (
            SELECT min(record_id) FROM {MEMBERS} WHERE survey = $1
            GROUP BY region, sample_point, household, household_id) ORDER BY record_id""",
        [survey],
    ).fetchall()
    _credit(job, survey, lender, "households", lent, count)
    for table in ("coverage_gaps", "doubts"):
        job.writer.connection.execute(
            f"""INSERT INTO {table} BY NAME SELECT * REPLACE ('households' AS table_name)
            FROM {table} WHERE source_id = ? {"AND flag NOTNULL" * (table == "doubts")}""",
            [lender],
        )


def lend_births(job: Job, survey: str) -> bool:
    """Whether the women had no births of their own, and so took those of the births file."""
    lender = _source(job, survey, "birth_records")
    if not (lender and _source(job, survey, "women")) or _source(job, survey, "births"):
        return False
    shared = column_types("births").keys()
    lent = [v for v in _variables(job, lender, "birth_records") if v.column_name in shared]
    columns = ", ".join(f"records.{identifier(v.column_name)}" for v in lent)
    ((count,),) = job.writer.connection.execute(
        f"""INSERT INTO births BY NAME
        SELECT survey, records.source_id, woman_id, {columns}
        FROM birth_records AS records JOIN birth_record_mothers USING (survey, record_id)
        WHERE survey = ?""",
        [survey],
    ).fetchall()
    _credit(job, survey, lender, "births", lent, count)
    job.notes.append(
        f"The women's file lists no births, so it takes {count:,} from the births file."
    )
    job.writer.connection.execute(
        """INSERT INTO coverage_gaps BY NAME SELECT * REPLACE ('births' AS table_name)
        FROM coverage_gaps WHERE source_id = ? AND table_name = 'birth_records' """,
        [lender],
    )
    Histories(job, survey, "births", lender, {v.column_name for v in lent}).check_births()
    return True


def take_back(job: Job, survey: str, table: str) -> None:
    """Undoes the loans that involve a table, before its file is replaced."""
    lender = _source(job, survey, "households") if table in ("households", MEMBERS) else None
    if lender and lender == _source(job, survey, MEMBERS):
        job.writer.connection.execute("DELETE FROM households WHERE source_id = ?", [lender])
        _uncredit(job, lender, "households")
    elif lender:
        lent = _variables(job, lender, MEMBERS)
        names = [v.column_name for v in lent if not v.kept_as]
        values = {name: DEFAULT_DESIGN.get(name, "NULL") for name in names}
        if kept := ", ".join(literal(v.column_name) for v in lent if v.kept_as):
            others = f"list_filter(map_entries(kept), lambda entry: entry.key NOT IN ({kept}))"
            values["kept"] = f"map_from_entries({others})"
        _update_members(job, survey, values, "", "true")
        _uncredit(job, lender, MEMBERS)
    if table == "women" and (lender := _source(job, survey, "birth_records")):
        job.writer.connection.execute("DELETE FROM births WHERE source_id = ?", [lender])
        _uncredit(job, lender, "births")


def _check_households(job: Job, survey: str, needed: bool) -> None:
    """`needed` says that the members depend on their households for the sample design."""
    ((members, orphans, example),) = job.writer.connection.execute(
        f"""SELECT count(*), count(*) FILTER (home.survey IS NULL),
            min(members.household_id) FILTER (home.survey IS NULL)
        FROM {MEMBERS} AS members LEFT JOIN households AS home ON {OF_HOUSEHOLD}
        WHERE members.survey = ?""",
        [survey],
    ).fetchall()
    if not orphans:
        return
    cause = f"{orphans:,} of {survey}'s {members:,} members are in no household of its table"
    cause += f" (household_id {example!r}, for one)" if example else " (they have no household_id)"
    if needed or orphans == members:
        raise job.file.error(
            f"{cause}. Make household_id the same in both files, leading zeros too, or leave "
            "those members out."
        )
    job.notes.append(f"{cause}, so they lack its columns.")


def _update_members(job: Job, survey: str, values: dict[str, str], using: str, where: str) -> None:
    if "stratum" in values or "cluster" in values:
        # The load's numbers were of other clusters. Each fit will number these itself.
        values = values | {"cluster_key": "NULL"}
    if values:
        assignments = ", ".join(f"{identifier(name)} = {sql}" for name, sql in values.items())
        job.writer.connection.execute(
            f"UPDATE {MEMBERS} AS members SET {assignments} {using} "
            f"WHERE members.survey = ? AND {where}",
            [survey],
        )


def _source(job: Job, survey: str, table: str) -> int | None:
    query = f"SELECT max(source_id) FROM {table} WHERE survey = ?"
    source: int | None = job.writer.connection.execute(query, [survey]).fetchall()[0][0]
    return source


def _variables(job: Job, source: int, table: str) -> list[Variable]:
    """Those that the file really gave."""
    query = select(Variable).filter_by(source_id=source, table_name=table, collected=True)
    return [
        variable for variable in job.writer.session.scalars(query) if variable.label != SUPPLIED
    ]


def _credit(
    job: Job, survey: str, source: int, table: str, lent: list[Variable], rows: int
) -> None:
    session = job.writer.session
    session.add(SourceContent(source_id=source, survey=survey, table_name=table, row_count=rows))
    for variable in lent:
        copied = {column: getattr(variable, column) for column in Variable.__table__.c.keys()}  # noqa: SIM118
        session.add(Variable(**copied | {"table_name": table}))
    session.flush()


def _uncredit(job: Job, source: int, table: str) -> None:
    for model in (SourceContent, Variable, Doubt, DoubtfulRecord, Gap):
        job.writer.session.execute(delete(model).filter_by(source_id=source, table_name=table))
