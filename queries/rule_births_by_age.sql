-- One row per birth from `nearest` to `furthest` months before interview, with its mother's columns
-- and her five-year age group then (0 is 15-19). `mothers` names a table of women, such as 'women'.
-- If they are all of one survey, naming it as `of_survey` makes the query quicker.
create macro rule_births_by_age(mothers, nearest, furthest, of_survey := null) as table
with recent_births as (
    select births.survey, births.woman_id, births.birth_index, births.birth_month
    from births
    inner join surveys on surveys.survey = births.survey
    -- This changes no result, but drops most births before they meet their mothers.
    where births.birth_month >= surveys.first_interview - furthest
)

select
    mother.*,
    births.birth_index,
    mother.interview_month - births.birth_month as months_ago,
    (births.birth_month - mother.birth_month) // 60 - 3 as age_index
from query_table(mothers) as mother
inner join recent_births as births
    on births.survey = if(of_survey is null, mother.survey, of_survey)
        and births.woman_id = mother.woman_id
where months_ago between nearest and furthest and mother.birth_month is not null
