-- One row per birth before the month of interview, with the time to the child's death. The columns
-- follow the view marriage_spells. A death at age 0 months falls in month 1 of life.
select
    survey,
    table_name,
    record_id,
    birth_month as start_month,
    case when not alive then birth_month + death_age_months + 1 end as event_month,
    interview_month as last_month,
    event_month is null and not coalesce(alive, false) as undated
from birth_histories
where birth_month < interview_month or birth_month is null
