-- One row per birth in the five years before the interview for which the mother was asked about the
-- delivery. A missing answer counts as not a caesarean, as in DHS reports. Some surveys ask about
-- only three or four years, so a birth with no answers is kept only if more than 90% of the births
-- as many months ago have answers.
with recent as (
    select
        births.survey,
        births.woman_id,
        births.birth_index,
        coalesce(births.completed_months, women.interview_month - births.birth_month)
            as months_before_interview,
        coalesce(births.caesarean, false) as caesarean,
        births.delivery_place,
        births.antenatal_visits,
        births.caesarean is not null or births.delivery_place is not null as answered
    from births
    inner join women on women.survey = births.survey and women.woman_id = births.woman_id
    where months_before_interview between 0 and 59
),

months_asked as (
    select survey, months_before_interview, avg(answered::integer) > 0.9 as asked
    from recent
    group by all
)

select recent.* exclude (answered)
from recent
inner join months_asked using (survey, months_before_interview)
where recent.answered or months_asked.asked
