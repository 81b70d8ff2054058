-- One row per woman and five-year age group (0 is 15-19, 6 is 45-49) that she entered before the
-- month of interview, with the months that she spent in it counted back from the interview.
-- Clipping that span to a window gives her exposure.
select
    women.survey,
    women.woman_id,
    age_groups.age_index,
    greatest(women.interview_month - women.birth_month - (239 + 60 * age_groups.age_index), 1)
        as nearest_month,
    women.interview_month - women.birth_month - (180 + 60 * age_groups.age_index) as furthest_month
from women
cross join (select range::integer as age_index from range(7)) as age_groups
where women.interview_month - women.birth_month > 180 + 60 * age_groups.age_index
