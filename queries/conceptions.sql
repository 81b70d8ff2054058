-- One row per dated birth, with the children that its mother had living when she conceived it.
-- A death reported in whole years is put in the middle of that year of age.
select
    dated.survey,
    dated.woman_id,
    dated.birth_index,
    dated.months_before_interview,
    dated.mother_age_months,
    count(*) filter (
        siblings.birth_month < dated.birth_month
        and (
            siblings.alive is not false
            or siblings.birth_month + siblings.death_age_months
            + if(coalesce(siblings.death_age_in_years, siblings.death_age_months >= 24), 6, 0)
            >= dated.birth_month - 9
        )
    ) as living_at_conception
from dated_births as dated
inner join births as siblings on siblings.survey = dated.survey and siblings.woman_id = dated.woman_id
group by all
