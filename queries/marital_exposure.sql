-- One row per woman now in union and five-year age group (0 is 15-19) in the 36 months before
-- interview: her months there since first marriage, those of them up to any sterilization of either
-- spouse, and her births in the former. An operation with no date is taken to be older, and a
-- marriage with only an age is put in the middle of that year.
with spans as (
    select
        spans.survey,
        spans.woman_id,
        spans.age_index,
        spans.nearest_month,
        coalesce(women.marriage_month, women.birth_month + 12 * women.age_at_marriage + 6) as married,
        least(spans.furthest_month, 36, women.interview_month - married) as earliest_month,
        case when couples.couple_sterilized then coalesce(couples.months_since_operation, 37) end
            as months_since_operation
    from age_group_spans as spans
    inner join women on women.survey = spans.survey and women.woman_id = spans.woman_id
    inner join couples on couples.survey = spans.survey and couples.woman_id = spans.woman_id
    where earliest_month >= spans.nearest_month
),

marital_births as (
    select spans.survey, spans.woman_id, spans.age_index, count(*) as births
    from spans
    inner join dated_births as born on born.survey = spans.survey and born.woman_id = spans.woman_id
    where born.months_before_interview between spans.nearest_month and spans.earliest_month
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
