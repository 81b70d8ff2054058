-- One row per pair of censuses of one country ten years apart, origin group, outcome, arrival
-- cohort and age at the later date: of those who had not attained, the share who did so in the
-- decade. `hazard` is floored at 0 as published, and `signed_hazard` is not. Shares stop at 0.9999.
with dated as (
    select
        attainment_surfaces.*,
        case when attainment > 0.9999 then 0.9999 else attainment end as capped,
        surveys.country,
        surveys.simulated,
        surveys.first_interview,
        surveys.last_interview
    from attainment_surfaces
    inner join surveys on surveys.survey = attainment_surfaces.survey
    where attainment is not null
)

select
    earlier.survey as earlier_survey,
    later.survey as later_survey,
    later.origin,
    later.outcome,
    later.cohort,
    later.age,
    earlier.attainment as earlier_attainment,
    later.attainment as later_attainment,
    (later.capped - earlier.capped) / (1 - earlier.capped) as signed_hazard,
    greatest(signed_hazard, 0) as hazard,
    earlier.n as earlier_n,
    later.n as later_n,
    later.persons / earlier.persons as size_ratio,
    later.age_index,
    later.duration_index
from dated as earlier
inner join dated as later
    on later.first_interview = earlier.first_interview + 120
    and later.last_interview = earlier.last_interview + 120
    and later.country is not distinct from earlier.country
    and later.simulated = earlier.simulated
    and later.origin = earlier.origin
    and later.outcome = earlier.outcome
    and later.age_index = earlier.age_index + 2
    and later.duration_index = earlier.duration_index + 2
