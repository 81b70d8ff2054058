-- One row per birth in the two tables of full birth histories, with the month of interview. Both
-- tables can hold the same birth, so filter on `table_name` to use only one. `mother` identifies
-- the births of one woman.
select
    survey,
    'births' as table_name,
    woman_id::bigint * 100 + births.birth_index as record_id,
    woman_id::bigint as mother,
    women.children_born - births.birth_index + 1 as birth_order,
    births.birth_index,
    births.birth_month,
    women.interview_month,
    births.alive,
    births.death_age_months
from births
inner join women using (survey, woman_id)
union all
select
    survey,
    'birth_records',
    record_id,
    min(record_id) over (partition by survey, region, case_id),
    birth_order,
    birth_index,
    birth_month,
    interview_month,
    alive,
    death_age_months
from birth_records
