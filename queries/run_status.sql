-- One row per run: whether it is current for any survey, and why it is stale, if it is.
with replaced as (
    select
        run_sources.run_id,
        string_agg(sources.file || ' was replaced', '; ' order by sources.source_id) as reason
    from run_sources
    inner join sources on sources.source_id = run_sources.source_id
    where sources.retired_at is not null
    group by all
)

select
    runs.run_id,
    runs.run_id in (select run_id from current_runs) as is_current,
    replaced.reason as stale
from runs
left join replaced on replaced.run_id = runs.run_id
