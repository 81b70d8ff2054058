-- One row per run: whether it is current for any survey, and why it is stale, if it is.
select
    runs.run_id,
    runs.run_id in (select run_id from current_runs) as is_current,
    stale_runs.stale
from runs
left join stale_runs on stale_runs.run_id = runs.run_id
