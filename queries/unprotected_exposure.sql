-- One row per married woman with a calendar and five-year age group (0 is 15-19), for the 48 months
-- before the interview. `months` counts the months for which, nine months earlier, she was married
-- and using no method. `births` counts her births in those months. The ratio of the two measures
-- fertility without contraception.
with spans as (
    select
        spans.survey,
        spans.woman_id,
        spans.age_index,
        calendars.events,
        spans.nearest_month,
        least(
            spans.furthest_month,
            48,
            women.interview_month - women.marriage_month - 9,
            length(calendars.events) - 10
        ) as earliest_month
    from age_group_spans as spans
    inner join women on women.survey = spans.survey and women.woman_id = spans.woman_id
    inner join calendars on calendars.survey = spans.survey and calendars.woman_id = spans.woman_id
    where women.in_union and calendars.fault is null and earliest_month >= spans.nearest_month
),

unprotected_births as (
    select spans.survey, spans.woman_id, spans.age_index, count(*) as births
    from spans
    inner join dated_births as born on born.survey = spans.survey and born.woman_id = spans.woman_id
    where born.months_before_interview between spans.nearest_month and spans.earliest_month
        and contains('0BPT', substr(spans.events, born.months_before_interview + 10, 1))
    group by all
)

select
    spans.survey,
    spans.woman_id,
    spans.age_index,
    length(regexp_replace(
        substr(events, nearest_month + 10, earliest_month - nearest_month + 1), '[^0BPT]+', '', 'g'
    )) as months,
    coalesce(unprotected_births.births, 0) as births
from spans
left join unprotected_births using (survey, woman_id, age_index)
