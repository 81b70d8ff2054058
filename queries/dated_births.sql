-- One row per birth whose month and whose mother's birth month are known, with her age then.
-- Rates count `months_before_interview` by century months; `completed_months` uses days if it can.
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
