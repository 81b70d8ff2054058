-- One row per survey, analysis, options, subset and grouping: the newest run of that question.
select
    run_surveys.survey,
    runs.analysis,
    runs.options,
    runs.subset,
    runs.grouped_by,
    max(runs.run_id) as run_id
from runs
inner join run_surveys on run_surveys.run_id = runs.run_id
group by all
