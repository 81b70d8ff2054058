-- One row per age in months and five-year age group (0 is 15-19, 6 is 45-49) that a woman of that
-- age entered before the current month. It gives the span of months that she spent in the group,
-- counted back from the current month. Her exposure is the part of that span in a reference period.
select
    age_months::integer as age_months,
    age_index::integer as age_index,
    greatest(age_months - (239 + 60 * age_index), 1)::integer as nearest_month,
    (age_months - (180 + 60 * age_index))::integer as furthest_month
from range(1500) as ages (age_months)
cross join range(7) as age_groups (age_index)
where age_months > 180 + 60 * age_index
