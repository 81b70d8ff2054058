-- One row per episode of use that enters the DHS life table, which covers months 3 to 62 before the
-- interview. An episode is at risk in the months of use after `entry_month`, up to and including
-- `exit_month`. Unless it `stopped` then, it is censored. `last_month` is the last month of use
-- that could have been observed.
select
    survey,
    woman_id,
    method,
    greatest(began - 62, 0) as entry_month,
    began - greatest(ended, 3) + 1 as exit_month,
    ended >= 3 as stopped,
    case when ended >= 3 then reason end as reason,
    ended >= 3 and reason_code is not null as reason_given,
    ended >= 3 and switched as switched,
    case when ended >= 3 then reason_code end as reason_code,
    began - 2 as last_month
from calendar_episodes
where not under_way and began >= 3 and ended <= 62
