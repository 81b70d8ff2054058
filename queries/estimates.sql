-- One row per current number. A total that several runs stored appears once, from the newest.
-- `options` and `subset` tell fits of one survey apart; both are empty for the defaults. An option
-- that only chooses which figures to give, such as `only`, is left out.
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
