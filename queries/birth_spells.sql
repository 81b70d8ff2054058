-- One row per delivery before the month of interview, with the interval to the mother's next
-- delivery. The columns follow the view marriage_spells. Twins start a single spell, which covers
-- both parities and has the `record_id` of the last born. If any of a mother's births has no date,
-- all of her spells are `undated`.
with deliveries as (
    select
        survey,
        table_name,
        mother,
        birth_month as start_month,
        arg_min(record_id, birth_index) as record_id,
        min(birth_order) as first_parity,
        max(birth_order) as parity,
        min(interview_month) as last_month
    from birth_histories
    group by all
)

select
    survey,
    table_name,
    record_id,
    first_parity,
    parity,
    start_month,
    lead(start_month) over history as event_month,
    last_month,
    first_value(start_month) over history is null as undated
from deliveries
window history as (partition by survey, table_name, mother order by start_month nulls first)
qualify start_month < last_month or start_month is null
