-- One row per woman and five-year age group (0 is 15-19, 6 is 45-49) that she entered before the
-- month of interview, with the months that she spent in it counted back from the interview.
-- Clipping that span to a window gives her exposure.
with spans as (
    -- By age in months, so that a filter on the window runs before the join to women.
    select
        age_months::integer as age_months,
        age_index::integer as age_index,
        greatest(age_months - (239 + 60 * age_index), 1)::integer as nearest_month,
        (age_months - (180 + 60 * age_index))::integer as furthest_month
    from range(1500) as ages (age_months)
    cross join range(7) as age_groups (age_index)
    where age_months > 180 + 60 * age_index
)

select women.survey, women.woman_id, spans.age_index, spans.nearest_month, spans.furthest_month
from women
inner join spans on spans.age_months = women.interview_month - women.birth_month
