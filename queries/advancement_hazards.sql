-- One row per pair of a country's censuses ten years apart, origin group, outcome, arrival cohort
-- and age at the later census. `signed_hazard` is the share of those without the status who gained
-- it during the decade. `hazard` sets negative values to 0, as the paper does. Attainment is capped
-- at 0.9999.
with dated as (
    select
        attainment_surfaces.*,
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
    (least(later.attainment, highest_share) - least(earlier.attainment, highest_share))
    / (1 - least(earlier.attainment, highest_share)) as signed_hazard,
    greatest(signed_hazard, 0) as hazard,
    earlier.n as earlier_n,
    later.n as later_n,
    later.persons / earlier.persons as size_ratio,
    later.age_index,
    later.duration_index
from dated as earlier
inner join rule_decade_cells() as cells
    on cells.earlier_age_index = earlier.age_index
    and cells.earlier_duration_index = earlier.duration_index
inner join dated as later
    on later.first_interview = earlier.first_interview + 120
    and later.last_interview = earlier.last_interview + 120
    and later.country is not distinct from earlier.country
    and later.simulated = earlier.simulated
    and later.origin = earlier.origin
    and later.outcome = earlier.outcome
    and later.age_index = cells.age_index
    and later.duration_index = cells.duration_index
