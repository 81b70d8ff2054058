-- One row per woman who married before the month of interview: her time from first marriage to
-- first birth, with the columns of the view marriage_spells. That birth may precede the marriage.
with firsts as (
    select survey, woman_id, min(birth_month) as birth_month, count(birth_month) as dated, count(*) as listed
    from births
    group by all
)

select
    survey,
    woman_id,
    women.marriage_month as start_month,
    firsts.birth_month as event_month,
    women.interview_month as last_month,
    coalesce(firsts.dated, 0) < coalesce(greatest(women.children_born, firsts.listed), 0) as undated
from women
left join firsts using (survey, woman_id)
where coalesce(women.marriage_month < women.interview_month, women.ever_married)
