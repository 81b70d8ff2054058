-- One row per delivery, twins counted once, with the amenorrhoea after it. `delivery` is 1 for the
-- latest. `outcome` is NULL where the survey did not ask. A spell that had not ended has
-- `censored_months`: to interview, or to the next conception, nine months before the next birth.
-- `still_amenorrhoeic` is the mother's state at interview, and false if she has delivered since.
with deliveries as (
    select
        survey,
        woman_id,
        birth_month,
        arg_min(completed_months, birth_index) as completed_months,
        arg_min(amenorrhoea_status, birth_index) as outcome,
        arg_min(amenorrhoea_months, birth_index) as reported_months,
        lag(birth_month) over latest_first as next_birth_month,
        row_number() over latest_first as delivery
    from births
    where birth_month is not null
    group by survey, woman_id, birth_month
    window latest_first as (partition by survey, woman_id order by birth_month desc)
)

select
    deliveries.survey,
    deliveries.woman_id,
    deliveries.delivery,
    coalesce(deliveries.completed_months, women.interview_month - deliveries.birth_month)
        as months_since_birth,
    deliveries.outcome,
    case when deliveries.outcome = 'ended' then deliveries.reported_months end as ended_months,
    case when deliveries.outcome = 'not returned' then greatest(
        coalesce(deliveries.next_birth_month - 9, women.interview_month) - deliveries.birth_month, 0
    ) end as censored_months,
    deliveries.delivery = 1 and women.amenorrhoeic as still_amenorrhoeic
from deliveries
inner join women on women.survey = deliveries.survey and women.woman_id = deliveries.woman_id
