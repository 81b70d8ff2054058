-- One row per woman currently in union and five-year age group (0 is 15-19), for the 36 months
-- before the interview. It gives her months in the group since first marriage, her births in those
-- months, and how many of the months came before either spouse was sterilized. An undated
-- sterilization is assumed to precede the 36 months. A marriage known only by age is placed in the
-- middle of that year of age.
with wives as (
    select
        survey,
        woman_id,
        interview_month,
        birth_month,
        interview_month - birth_month as age_months,
        interview_month - coalesce(marriage_month, birth_month + 12 * age_at_marriage + 6)
            as months_married,
        case when couple_sterilized then coalesce(couples.months_since_operation, 37) end
            as months_since_operation
    from women
    inner join couples using (survey, woman_id)
),

spans as (
    select *, least(furthest_month, 36, months_married) as earliest_month
    from wives
    inner join age_spans using (age_months)
    where nearest_month <= 36 and earliest_month >= nearest_month
),

marital_births as (
    select survey, woman_id, age_index, count(*) as births
    from rule_births_by_age('wives', 1, 36)
    where months_ago <= coalesce(months_married, 36)
    group by all
)

select
    spans.survey,
    spans.woman_id,
    spans.age_index,
    earliest_month - nearest_month + 1 as married_months,
    greatest(earliest_month - greatest(nearest_month, months_since_operation) + 1, 0)
        as unsterilized_months,
    coalesce(marital_births.births, 0) as births
from spans
left join marital_births using (survey, woman_id, age_index)
