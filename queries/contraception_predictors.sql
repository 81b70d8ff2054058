-- One row per woman, with the kind of modern method that she uses and its predictors, in the
-- categories of Kumar, Gupta and Jayachandran. The predictor that describes her household needs the
-- survey's household-member file.
with households as (
    select
        survey,
        region,
        sample_point,
        household,
        count(*) filter (sex = 'female' and in_union and usual_resident is not false) as married_women,
        min(line) filter (sex = 'female' and in_union and usual_resident is not false) as first_line
    from household_members
    group by all
)

select
    women.survey,
    women.woman_id,
    case
        when not modern_use then 'none'
        when rule_is_permanent(method) then 'permanent'
        when modern_use and method is not null then 'spacing'
    end as kind_of_use,
    case when religion = 'hindu' then 'Hindu' when religion is not null then 'non-Hindu' end
        as religion_class,
    case
        when wealth in ('poorest', 'poorer') then 'poor'
        when wealth in ('richer', 'richest') then 'rich'
        else wealth
    end as wealth_class,
    if(caste in ('scheduled caste', 'scheduled tribe'), 'scheduled', 'other') as caste_class,
    residence as residence_class,
    case
        when education_years = 0 then '0'
        when education_years < 5 then '1-4'
        when education_years < 10 then '5-9'
        when education_years < 12 then '10-11'
        when education_years >= 12 then '12+'
    end as schooling_class,
    case
        when married_women > 1 or first_line <> women.line then 'yes'
        when married_women is not null then 'no'
    end as other_married_woman_class,
    case
        when children_living = 0 then 'none'
        when sons_living > 0 then 'a son'
        when sons_living = 0 then 'daughters only'
    end as children_class,
    case when ideal_children <= 2 then '0-2' when ideal_children > 2 or ideal_non_numeric then '3+' end
        as ideal_class,
    case heard_message when true then 'yes' when false then 'no' end as message_class,
    case when modern_methods_known < 3 then '0-2' when modern_methods_known >= 3 then '3+' end
        as methods_known_class,
    case met_health_worker when true then 'yes' when false then 'no' end as health_worker_class
from women
left join households
    on households.survey = women.survey
    and households.region is not distinct from women.region
    and households.sample_point = women.sample_point
    and households.household = women.household
