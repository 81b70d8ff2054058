-- One row per estimate ever stored, including superseded ones. A dimension that is not broken down
-- holds 'all'. Dimensions without a column of their own are in the `dimensions` map. `grouped_by`
-- is empty for a total.
select
    stored.survey,
    runs.analysis,
    stored.indicator,
    coalesce(stored.dimensions['region'], 'all') as region,
    coalesce(stored.dimensions['district'], 'all') as district,
    coalesce(stored.dimensions['residence'], 'all') as residence,
    coalesce(stored.dimensions['education'], 'all') as education,
    coalesce(stored.dimensions['wealth'], 'all') as wealth,
    coalesce(stored.dimensions['sex'], 'all') as sex,
    coalesce(stored.dimensions['cohort'], 'all') as cohort,
    coalesce(stored.dimensions['age'], 'all') as age,
    coalesce(stored.dimensions['model'], 'all') as model,
    map_from_entries(list_filter(
        map_entries(stored.dimensions),
        lambda entry: entry.key not in (
            'region', 'district', 'residence', 'education', 'wealth', 'sex', 'cohort', 'age', 'model'
        )
    )) as dimensions,
    stored.value,
    stored.se,
    stored.ci_low,
    stored.ci_high,
    stored.n,
    stored.flag,
    stored.run_id,
    stored.deff,
    stored.denominator,
    stored.weighted_denominator,
    stored.grouped_by,
    runs.options,
    runs.subset,
    stale_runs.stale,
    current_runs.run_id is not null as is_current,
    stored.position,
    coalesce(runs.basis, runs.options) as basis
from run_estimates as stored
inner join runs on runs.run_id = stored.run_id
left join stale_runs on stale_runs.run_id = stored.run_id
left join current_runs on current_runs.run_id = stored.run_id and current_runs.survey = stored.survey
