-- One row per survey, analysis, set of options, subset and grouping, with the newest run for that
-- combination. A removed survey has no rows. Results that compare surveys ('A + B') are superseded
-- by a newer run that covers the same surveys or more.
with questions as (
    select run_id, analysis, options, subset, grouped_by, surveys::json::varchar[] as surveys
    from runs
),

outgrown as (
    select older.run_id
    from questions as older
    inner join questions as newer using (analysis, options, subset, grouped_by)
    where newer.run_id > older.run_id
        and len(older.surveys) > 0
        and list_has_all(newer.surveys, older.surveys)
),

removed as (
    select coalesce(list(survey), []) as surveys
    from removed_surveys
)

select
    run_surveys.survey,
    questions.analysis,
    questions.options,
    questions.subset,
    questions.grouped_by,
    max(questions.run_id) as run_id
from questions
anti join outgrown on outgrown.run_id = questions.run_id
inner join run_surveys on run_surveys.run_id = questions.run_id
cross join removed
where not list_has_any(string_split(run_surveys.survey, ' + '), removed.surveys)
group by all
