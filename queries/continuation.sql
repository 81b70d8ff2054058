-- One row per survey, method and month of use: the weighted life table of episodes of contraceptive
-- use, with the share still `continuing` after that month.
with months_at_risk as (
    select
        episodes.survey,
        episodes.method,
        episodes.stopped,
        episodes.exit_month,
        women.weight,
        unnest(range(episodes.entry_month + 1, episodes.exit_month + 1)) as month
    from observed_episodes as episodes
    inner join women on women.survey = episodes.survey and women.woman_id = episodes.woman_id
),

summed as (
    select
        survey,
        method,
        month,
        sum(weight) as at_risk,
        sum(case when stopped and month = exit_month then weight else 0 end) as stops
    from months_at_risk
    group by all
)

select
    survey,
    method,
    month,
    at_risk,
    stops,
    stops / nullif(at_risk, 0) as hazard,
    -- Nothing is known beyond a month in which no one was at risk.
    case when count(hazard) over so_far = month then product(1 - hazard) over so_far end as continuing
from summed
window so_far as (partition by survey, method order by month)
