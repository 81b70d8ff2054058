-- One row per woman and five-year age group (0 is 15-19, 6 is 45-49) that she entered before the
-- month of interview, with the months that she spent in it counted back from the interview.
select women.survey, women.woman_id, spans.age_index, spans.nearest_month, spans.furthest_month
from women
inner join age_spans as spans on spans.age_months = women.interview_month - women.birth_month
