-- One row per current estimate. A total that several runs stored appears once, from the newest run.
-- `options` and `subset` distinguish different fits of one survey, and are empty for the defaults.
-- `options` leaves out any option that only selects which results to give, such as `only`.
select
    survey, analysis, indicator,
    region, district, residence, education, wealth, sex, cohort, age, model, dimensions,
    value, se, ci_low, ci_high, n, flag, run_id,
    deff, denominator, weighted_denominator, grouped_by, basis as options, subset, stale, position
from estimate_history
where is_current
qualify run_id = max(run_id) over (
    partition by
        survey, analysis, indicator, basis, subset,
        region, district, residence, education, wealth, sex, cohort, age, model, dimensions
)
