-- One row per woman, with her need for family planning, derived from her answers by DHS's revised
-- definition (Bradley and others, 2012). It is NULL if an answer that the definition needs is
-- missing.
with last_births as (
    select survey, woman_id, birth_month, completed_months, wanted, amenorrhoea_status
    from births
    where birth_index = 1
),

answers as (
    select
        women.*,
        coalesce(last_births.completed_months, women.interview_month - last_births.birth_month)
            as since_birth,
        coalesce(since_birth < 60, false) as recent_birth,
        coalesce(
            case
                when last_births.amenorrhoea_status = 'not returned' then true
                when last_births.amenorrhoea_status in ('ended', 'unknown') then false
                else recent_birth
                    and (women.months_since_period > since_birth or women.no_period = 'before last birth')
            end,
            false
        ) as postpartum,
        if(women.pregnant, women.pregnancy_wanted, last_births.wanted) as wanted
    from women
    left join last_births on last_births.survey = women.survey and last_births.woman_id = women.woman_id
)

select
    survey,
    woman_id,
    case
        when any_use is null then null
        when any_use and desire in ('no more', 'sterilized', 'infecund') then 'using for limiting'
        when any_use then 'using for spacing'
        when pregnant or (postpartum and since_birth < 24) then
            case wanted
                when 'then' then 'no need'
                when 'later' then 'unmet for spacing'
                when 'no more' then 'unmet for limiting'
            end
        when desire = 'infecund'
            or menopausal
            or no_period = 'menopause'
            or (months_since_period >= 6 and not postpartum)
            or (no_period in ('never', 'before last birth') and not recent_birth)
            or (in_union and years_married >= 5 and not recent_birth and not ever_used)
            then 'infecund'
        when not in_union and not coalesce(sexually_active, false) then 'not sexually active'
        when desire in ('soon', 'up to God') then 'no need'
        when desire in ('later', 'unsure when', 'undecided') then 'unmet for spacing'
        when desire = 'no more' then 'unmet for limiting'
    end as derived_need
from answers
