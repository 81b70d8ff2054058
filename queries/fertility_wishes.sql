-- One row per woman. It says whether she wanted her last birth and how many children she has beyond
-- her ideal number, and gives her categories in Singh and Devi's tables. The excess is NULL if she
-- gave no numeric ideal.
select
    women.survey,
    women.woman_id,
    coalesce(last_births.completed_months, women.interview_month - last_births.birth_month)
        as months_since_last_birth,
    last_births.wanted as last_birth_wanted,
    children_born - if(ideal_children > children_born, children_born, ideal_children) as excess_born,
    children_living - if(ideal_children > children_living, children_living, ideal_children)
        as excess_living,
    region as region_class,
    case
        when age_at_marriage < 18 then '0-17'
        when age_at_marriage < 25 then '18-24'
        when age_at_marriage >= 25 then '25+'
    end as age_at_marriage_class,
    case
        when years_married < 5 then '0-4'
        when years_married < 15 then '5-14'
        when years_married >= 15 then '15+'
    end as years_married_class,
    case when age < 25 then '15-24' when age < 35 then '25-34' when age >= 35 then '35-49' end
        as age_class,
    case
        when children_living < 3 then '0-2'
        when children_living < 5 then '3-4'
        when children_living >= 5 then '5+'
    end as children_living_class,
    case
        when desire in ('soon', 'later', 'unsure when') then 'another'
        when desire in ('undecided', 'up to God') then 'undecided'
        when desire in ('no more', 'sterilized', 'infecund') then 'no more'
    end as preference_class,
    case
        when coalesce(older_need, need) like 'unmet%' then 'unmet'
        when coalesce(older_need, need) like 'using%' then 'using'
        when older_need like '%failure' then 'failure'
        when coalesce(older_need, need) is not null then 'other'
    end as need_class,
    education as education_class,
    case knows_method when true then 'yes' when false then 'no' end as knows_method_class
from women
left join (select * from births where birth_index = 1) as last_births
    on last_births.survey = women.survey and last_births.woman_id = women.woman_id
