-- One row per woman, with the time from her birth to her first marriage. Dates are century month
-- codes. `event_month` is NULL if she had not married by `last_month`, or if her marriage is
-- `undated`.
select
    survey,
    woman_id,
    birth_month as start_month,
    marriage_month as event_month,
    interview_month as last_month,
    marriage_month is null and coalesce(ever_married, true) as undated
from women
