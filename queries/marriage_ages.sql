-- One row per woman aged 15 to 49 whose marital history is known, with her completed age at
-- interview and, unless she never married, at first marriage. `age_unknown` marks an ever-married
-- woman who has no age at marriage.
select
    survey,
    woman_id,
    coalesce(age, (interview_month - birth_month) // 12) as interview_age,
    coalesce(age_at_marriage, (marriage_month - birth_month) // 12) as marriage_age,
    coalesce(ever_married and marriage_age is null, false) as age_unknown
from women
where interview_age between 15 and 49 and (ever_married is not null or marriage_age is not null)
