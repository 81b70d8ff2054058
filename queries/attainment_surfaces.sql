-- One row per census, origin group (or all), outcome, five-year age group and five-year group of
-- duration of residence that has any immigrants. `attainment` is the weighted share who have the
-- status, and `cohort` is their age group at arrival. People whose status is unknown are left out.
with immigrants as (
    select
        person_statuses.survey,
        coalesce(origin, 'missing') as own_origin,
        age_index,
        duration_index,
        weight,
        attained_citizenship as citizenship,
        attained_language as "language",
        attained_degree as degree,
        attained_occupation as occupation,
        case when median_income is not null
            then rule_attained_income(age, income, median_income)
        end as income,
        attained_ownership as ownership
    from person_statuses
    left join median_incomes on median_incomes.survey = person_statuses.survey
    where duration_index is not null
),

cells as (
    select
        survey,
        coalesce(own_origin, 'all') as origin,
        outcome,
        age_index,
        duration_index,
        count(*) as n,
        sum(weight) as persons,
        sum(weight * attained::integer) as attained,
        -- Children count as not having attained even in a census that never asked.
        bool_or(bool_or(attained)) over (partition by survey, outcome) as asked
    from immigrants
    unpivot (
        attained for outcome in (citizenship, "language", degree, occupation, income, ownership)
    )
    group by survey, outcome, age_index, duration_index, rollup (own_origin)
)

select
    survey,
    origin,
    outcome,
    (5 * age_index) || '-' || (5 * age_index + 4) as age,
    (5 * duration_index) || '-' || (5 * duration_index + 4) as duration,
    (5 * (age_index - duration_index)) || '-' || (5 * (age_index - duration_index) + 4) as cohort,
    attained / nullif(persons, 0) as attainment,
    n,
    persons,
    age_index,
    duration_index
from cells
where asked
