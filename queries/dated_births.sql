-- One row per birth for which the child's and the mother's months of birth are known, with her age
-- at the birth. `months_before_interview` is a difference of century month codes, and is used for
-- rates. `completed_months` uses exact days if the survey has them.
select
    births.survey,
    births.woman_id,
    births.birth_index,
    births.birth_month,
    women.interview_month - births.birth_month as months_before_interview,
    births.birth_month - women.birth_month as mother_age_months,
    coalesce(births.completed_months, months_before_interview) as completed_months
from births
inner join women on women.survey = births.survey and women.woman_id = births.woman_id
where births.birth_month is not null and women.birth_month is not null
