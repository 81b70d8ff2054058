-- The rows of rule_woman_years for each month of interview, kept to the century months from
-- `first_month` to `last_month`.
create macro rule_period_years(first_month, last_month, nearest, furthest) as table
select interviews.interview_month, years.*
from (select distinct interview_month from women) as interviews
cross join lateral rule_woman_years(
    greatest(nearest, interview_month - last_month), least(furthest, interview_month - first_month)
) as years
where years.woman_years > 0
