-- One row per person in a census. It has every column of `persons`, housing tenure from any housing
-- file, and whether the person has each status (NULL if unknown). Children, people without jobs and
-- owners' adult children count as lacking the statuses that do not apply to them. For immigrants
-- under 75 in households, `age_index` and `duration_index` number the five-year groups of age and
-- duration of residence from 0.
with housed as (
    select
        persons.* replace (coalesce(persons.owned, dwellings.owned) as owned),
        coalesce(persons.foreign_born, persons.arrival_year is not null)
        and persons.in_household is not false as household_immigrant
    from persons
    left join dwellings
        on dwellings.survey = persons.survey
        and dwellings.year = persons.year
        and dwellings.household = persons.household
)

select
    *,
    case when household_immigrant and age between 0 and 74 then age // 5 end as age_index,
    case
        when arrival_year <= year and (year - arrival_year) // 5 <= age_index
            then (year - arrival_year) // 5
    end as duration_index,
    citizen as attained_citizenship,
    -- Some censuses do not ask about language under 5, or about work at 15.
    coalesce(official_language, case when age < 5 then false end) as attained_language,
    age >= 15 and degree as attained_degree,
    age >= 15 and professional and coalesce(employed, case when age = 15 then false end)
        as attained_occupation,
    -- Unknown for a whole household or for none of it, or its non-owners alone would count.
    case when owned is not null then age >= 15 and head_or_partner and owned end
        as attained_ownership
from housed
