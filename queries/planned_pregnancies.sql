-- One row per birth or current pregnancy for which the mother said whether she had wanted it then,
-- later or not at all ('no more'). A current pregnancy counts as 0 months before the interview.
select
    births.survey,
    births.woman_id,
    coalesce(births.completed_months, women.interview_month - births.birth_month)
        as months_before_interview,
    births.wanted
from births
inner join women on women.survey = births.survey and women.woman_id = births.woman_id
where births.wanted is not null
union all
select survey, woman_id, 0, pregnancy_wanted
from women
where pregnant and pregnancy_wanted is not null
