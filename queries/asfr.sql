-- One row per survey and five-year age group: weighted births and woman-years in the 36 months
-- before interview, and their rate per 1,000. All-women factors are applied.
with exposure as (
    select
        spans.survey,
        spans.age_index,
        sum(
            women.weight * coalesce(women.all_women_factor, 1)
            * (least(spans.furthest_month, 36) - spans.nearest_month + 1)
        ) / 12 as woman_years
    from age_group_spans as spans
    inner join women on women.survey = spans.survey and women.woman_id = spans.woman_id
    where spans.nearest_month <= 36
    group by all
),

recent_births as (
    select
        dated_births.survey,
        dated_births.mother_age_months // 60 - 3 as age_index,
        sum(women.weight) as births
    from dated_births
    inner join women on women.survey = dated_births.survey and women.woman_id = dated_births.woman_id
    where dated_births.months_before_interview between 1 and 36
    group by all
)

select
    exposure.survey,
    (15 + 5 * exposure.age_index) || '-' || (19 + 5 * exposure.age_index) as age,
    coalesce(recent_births.births, 0) as births,
    exposure.woman_years,
    1000 * coalesce(recent_births.births, 0) / nullif(exposure.woman_years, 0) as asfr
from exposure
left join recent_births
    on recent_births.survey = exposure.survey and recent_births.age_index = exposure.age_index
where exposure.survey in (select survey from recent_births)
