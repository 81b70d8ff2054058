-- One row per file or fit that a sync dealt with. A sync that found nothing new leaves no rows.
select
    syncs.sync_id,
    syncs.started_at,
    syncs.finished_at,
    syncs.plan,
    steps.step,
    steps.action,
    steps.item,
    steps.status,
    steps.message,
    steps.run_id
from syncs
inner join sync_steps as steps on steps.sync_id = syncs.sync_id
