-- One row per woman with a known birth month, placed at her survey's baseline: 1 January of the
-- year in which fieldwork began.
with baselines as (
    select survey, (first_interview - 1) // 12 * 12 + 1 as baseline_month
    from surveys
)

select
    women.survey,
    women.woman_id,
    baselines.baseline_month,
    1900 + (women.birth_month - 1) // 12 as birth_year,
    (baselines.baseline_month - 1 - women.birth_month) // 12 as baseline_age
from women
inner join baselines on baselines.survey = women.survey
where women.birth_month is not null
