-- One row per woman and completed age from 15 to 49, with the years that she lived at that age
-- before the month of interview.
with ages as (
    select
        survey,
        woman_id,
        interview_month - birth_month as months_lived,
        unnest(range(15, least((months_lived + 11) // 12, 50))) as exposure_age
    from women
    where birth_month is not null
)

select
    survey,
    woman_id,
    exposure_age,
    least(months_lived - 12 * exposure_age, 12) / 12 as exposure_years
from ages
