-- One row per woman, with her completed age at baseline, at interview and at any sterilization.
-- `operation_age` counts only operations before baseline; `reported_operation_age` counts all.
with births_at_baseline as (
    select births.survey, births.woman_id, count(*) as births
    from births
    inner join surveys on surveys.survey = births.survey
    where births.birth_month <= (surveys.first_interview - 1) // 12 * 12
    group by all
)

select
    women.survey,
    women.woman_id,
    baseline_women.baseline_age,
    (women.interview_month - women.birth_month) // 12 as interview_age,
    (women.sterilization_month - women.birth_month) // 12 as reported_operation_age,
    case when women.sterilization_month < baseline_women.baseline_month
        then reported_operation_age
    end as operation_age,
    coalesce(women.sterilized and women.sterilization_month is null, false) as operation_undated,
    coalesce(births_at_baseline.births, 0) as births_at_baseline
from women
inner join baseline_women
    on baseline_women.survey = women.survey and baseline_women.woman_id = women.woman_id
left join births_at_baseline
    on births_at_baseline.survey = women.survey and births_at_baseline.woman_id = women.woman_id
