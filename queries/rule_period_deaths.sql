-- The rows of rule_child_deaths for each month of interview, for a life table of the century months
-- from `first_month` to `last_month`.
create macro rule_period_deaths(first_month, last_month) as table
select interviews.interview_month, deaths.*
from (
    select interview_month from women where interview_month > first_month
    union
    select interview_month from birth_records where interview_month > first_month
) as interviews
cross join lateral rule_child_deaths(
    greatest(1, interview_month - last_month), interview_month - first_month
) as deaths
