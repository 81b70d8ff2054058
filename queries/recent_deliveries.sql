-- One row per birth of the five years before interview about whose delivery the mother was asked.
-- No answer counts as no caesarean, as in DHS reports. Some surveys ask about three or four years
-- only, so a birth with no answer at all is kept only if most births of its age have one.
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
