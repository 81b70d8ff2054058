"""Finds the survey that a file belongs to, and keeps files of different samples apart."""

from collections.abc import Sequence

import pyarrow as pa
from sqlalchemy import select

from demodb.common.errors import in_words, listed
from demodb.ingest.job import Job
from demodb.ingest.rounds import GREGORIAN, Identity
from demodb.store.doubts import read_gaps
from demodb.store.models.catalogue import Survey

SIMULATED = "simulated"
# The tables whose records name their household by sample point and number.
JOINED = ("women", "household_members", "birth_records", "children", "households", "men")
HOUSEHOLD = ("sample_point", "household")
# Two files of one sample share nearly all households of the smaller; a reissue, of both.
SAME_SAMPLE, REISSUE = 0.5, 0.98


def choose_survey(job: Job, identity: Identity, table: str, rows: pa.Table) -> str:
    """The user's name, or that of a loaded survey of the same households, or the file's own."""
    name = job.survey_name(identity.name)
    if identity.simulated and SIMULATED not in name.lower() and not job.survey:
        name = job.survey_name(f"{SIMULATED}-{identity.name}")
    if not job.survey and identity.country and table in JOINED:
        name = _home(job, identity, table, rows, name)
    if table in JOINED and (reason := _mismatch(job, name, identity, table, rows)):
        raise job.file.error(
            f"it does not belong with the other files of {name}: {reason}. Load it with --survey "
            "and a new name."
        )
    return name


def record_survey(
    job: Job, name: str, identity: Identity, strata: str, women: tuple[bool, int | None] | None
) -> None:
    """`women` is whether only the ever-married were sampled, and the top age.

    A women's file describes its survey. Any other fills in only what is not yet known.
    """
    if identity.calendar != GREGORIAN:
        job.notes.append(
            f"Dates were {identity.calendar.name}: {identity.calendar.month_offset:+} months made "
            "them Gregorian."
        )
    if women is None and job.sources_of(name, "women"):
        return
    others = job.sources_of(name, *JOINED, "tabulation_cells")
    earlier = job.writer.session.get(Survey, name) if others else None
    dated = earlier if earlier and identity.first_interview is None else identity
    ever_married, top_age = women or (False, None)
    job.writer.session.merge(
        Survey(
            survey=name,
            country=identity.country or (earlier.country if earlier else None),
            ever_married_sample=ever_married,
            first_interview=dated.first_interview,
            last_interview=dated.last_interview,
            top_age=top_age,
            calendar=identity.calendar.name,
            month_offset=identity.calendar.month_offset,
            strata=earlier.strata if earlier and strata == "none" and not women else strata,
            simulated=identity.simulated or bool(earlier and earlier.simulated),
        )
    )


def refuse_another_sample(job: Job, name: str, table: str, same_records: bool) -> None:
    """A reissue replaces its table unasked. Other records under the same derived name do not."""
    earlier = job.sources_of(name, table)
    # A file overwritten in place is a reissue, however much has changed.
    overwritten = any(source.path == str(job.file.path.absolute()) for source in earlier)
    if earlier and not (job.survey or overwritten or same_records):
        raise job.file.error(
            f"its contents name it {name}, but that survey holds other {in_words(table)}, "
            f"from {earlier[0].file}. Add --survey with a new name to keep both, or --survey "
            f"{name} to replace them."
        )


def same_households(job: Job, name: str, table: str, rows: pa.Table) -> bool:
    shared, own, stored = _households(job, name, table, rows)
    compared = stored if is_partial(job, name, table) else own + stored - shared
    return shared > 0 and shared >= REISSUE * compared


def is_partial(job: Job, name: str, table: str) -> bool:
    """Whether the survey's table is known to be cut, so that a fuller file may replace it."""
    return bool(read_gaps(job.writer.connection, name, table))


def _home(job: Job, identity: Identity, table: str, rows: pa.Table, derived: str) -> str:
    named = job.writer.session.scalars(select(Survey.survey).filter_by(country=identity.country))
    fitting = [
        name
        for name in list(named)
        if _other_tables(job, name, table) and not _mismatch(job, name, identity, table, rows)
    ]
    vacant = [name for name in fitting if not job.sources_of(name, table)]
    # Another women's file never displaces one that the user has named.
    homes = vacant or ([] if table == "women" else fitting)
    if derived in fitting or not homes:
        return derived
    if len(homes) > 1:
        raise job.file.error(f"its households are in {listed(homes)}. Choose one with --survey.")
    return homes[0]


def _other_tables(job: Job, name: str, table: str) -> list[str]:
    """Households that were made from the members are no table of their own."""
    made = job.sources_of(name, "households") == job.sources_of(name, "household_members")
    passed_over = (table, "households" if made else table)
    return [other for other in JOINED if other not in passed_over and job.sources_of(name, other)]


def _mismatch(job: Job, name: str, identity: Identity, table: str, rows: pa.Table) -> str | None:
    """Why the file cannot be of the same sample as the survey's other tables."""
    if not (others := _other_tables(job, name, table)):
        return None
    survey = job.writer.session.get_one(Survey, name)
    if survey.country and identity.country:
        if survey.country != identity.country:
            return f"its country is {identity.country}, and theirs is {survey.country}"
        if survey.simulated != identity.simulated:
            return "one is simulated and the other is not"
        starts = [survey.first_interview, identity.first_interview]
        ends = [survey.last_interview, identity.last_interview]
        if all(starts) and max(filter(None, starts)) > min(filter(None, ends)) + 1:
            return "their interviews were held at different times"
    for other in others:
        # Men are a subsample, and mothers another, so they share only their clusters.
        apart = "men" in (table, other) and {table, other} & {"children", "birth_records"}
        unit, keys = ("clusters", HOUSEHOLD[:1]) if apart else ("households", HOUSEHOLD)
        shared, own, stored = _households(job, name, other, rows, keys)
        if shared < SAME_SAMPLE * min(own, stored):
            return f"only {shared:,} of its {own:,} {unit} are among theirs"
    return None


def _households(
    job: Job, name: str, table: str, rows: pa.Table, keys: Sequence[str] = HOUSEHOLD
) -> tuple[int, int, int]:
    """How many are in both, in `rows`, and in one stored table."""
    if table not in JOINED or not set(keys) <= set(rows.column_names):
        return 0, 0, 0
    distinct = f"SELECT DISTINCT {', '.join(keys)} FROM {{}} WHERE {keys[-1]} IS NOT NULL"
    counts = job.writer.query(
        rows.select(list(keys)),
        f"""WITH own AS ({distinct.format("incoming")}),
            stored AS ({distinct.format(table)} AND survey = ?)
        SELECT (SELECT count(*) FROM own NATURAL JOIN stored) AS shared,
            (SELECT count(*) FROM own) AS own, (SELECT count(*) FROM stored) AS stored""",
        name,
    ).to_pylist()[0]
    return counts["shared"], counts["own"], counts["stored"]
