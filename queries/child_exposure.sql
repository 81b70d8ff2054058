-- One row per birth and age segment that the child lived to enter, using the eight segments of the
-- DHS life table. Ages are in months. Both tables of births can hold the same child, so filter on
-- `table_name` to use only one. A child whose survival or age at death is unknown has no rows.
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
)

select
    survey,
    table_name,
    record_id,
    birth_month,
    months_since_birth,
    segment,
    start_age,
    end_age,
    died
from histories
inner join rule_child_segments()
    on death_age = case when alive or (not alive and death_age_months > 60) then 60
        when not alive then death_age_months
    end
where months_since_birth > start_age
