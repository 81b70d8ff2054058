-- One row per census person: every column of `persons`, with tenure from any housing file, the
-- person's place on the immigrants' surface, and whether each status is attained. Children, the
-- jobless and owners' adult children have not attained; NULL is unknown. Indices count five-year
-- groups from 0, and are set for immigrants under 75 in households.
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
