-- One row per birth and segment of age that the child lived to enter, in the eight segments of DHS's
-- life table. Ages are months. `table_name` says which of the two tables of births it is from: use
-- one. A child whose survival or age at death is unknown has no rows.
with histories as (
    select
        births.survey,
        'births' as table_name,
        births.woman_id::bigint * 100 + births.birth_index as record_id,
        births.birth_month,
        women.interview_month - births.birth_month as months_since_birth,
        births.alive,
        births.death_age_months
    from births
    inner join women on women.survey = births.survey and women.woman_id = births.woman_id
    union all
    select
        survey, 'birth_records', record_id, birth_month, interview_month - birth_month, alive,
        death_age_months
    from birth_records
),

segments (segment, start_age, end_age) as (
    values
        (0, 0, 1), (1, 1, 3), (2, 3, 6), (3, 6, 12),
        (4, 12, 24), (5, 24, 36), (6, 36, 48), (7, 48, 60)
)

select
    histories.survey,
    histories.table_name,
    histories.record_id,
    histories.birth_month,
    histories.months_since_birth,
    segments.segment,
    segments.start_age,
    segments.end_age,
    not histories.alive and histories.death_age_months < segments.end_age as died
from histories
cross join segments
where histories.months_since_birth > segments.start_age
    and (histories.alive or (not histories.alive and histories.death_age_months >= segments.start_age))
