-- One row per sibling and five-year age group (0 is 15-19) lived in from `nearest` to `furthest`
-- months before interview, with the respondent's columns. The month of death counts as lived.
-- `respondents` names a table of women, such as 'women'.
create macro rule_sibling_years(respondents, nearest, furthest) as table
with lives as (
    select
        respondent.*,
        siblings.sibling_index,
        siblings.sex = 'female' as is_sister,
        siblings.pregnancy_related as was_pregnancy_related,
        siblings.within_42_days and not coalesce(siblings.external_cause, false) as was_maternal,
        case when not siblings.alive then siblings.death_month - siblings.birth_month end as died_aged,
        greatest(respondent.interview_month - furthest - siblings.birth_month, 180) as first_age,
        least(respondent.interview_month - nearest - siblings.birth_month, died_aged, 599) as last_age
    from query_table(respondents) as respondent
    inner join siblings
        on siblings.survey = respondent.survey and siblings.woman_id = respondent.woman_id
    where siblings.birth_month is not null
        and (siblings.alive or (not siblings.alive and siblings.death_month is not null))
),

spans as (
    select *, unnest(range(first_age // 60, last_age // 60 + 1)) as five_years
    from lives
    where first_age <= last_age
)

select
    * exclude (died_aged, first_age, last_age, five_years),
    five_years - 3 as age_index,
    (least(last_age, 60 * five_years + 59) - greatest(first_age, 60 * five_years) + 1) / 12
        as years_lived,
    coalesce(died_aged = last_age and died_aged // 60 = five_years, false) as sibling_died
from spans
