-- One row per woman whose month of birth is known, as she was at the survey's baseline, which is 1
-- January of the year in which fieldwork began.
select
    women.survey,
    women.woman_id,
    rule_baseline_month(surveys.first_interview) as baseline_month,
    1900 + (women.birth_month - 1) // 12 as birth_year,
    rule_baseline_age(women.birth_month, surveys.first_interview) as baseline_age
from women
inner join surveys on surveys.survey = women.survey
where women.birth_month is not null
