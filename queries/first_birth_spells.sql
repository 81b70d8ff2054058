-- One row per woman: her time from her own birth to her first child's, with the columns of the view
-- marriage_spells. `marriage_month` may take the place of `start_month`.
with firsts as (
    select
        survey, woman_id, min(birth_month) as birth_month, count(birth_month) as dated,
        count(*) as listed
    from births
    group by all
)

select
    survey,
    woman_id,
    women.birth_month as start_month,
    women.marriage_month,
    firsts.birth_month as event_month,
    women.interview_month as last_month,
    coalesce(firsts.dated, 0) < coalesce(greatest(women.children_born, firsts.listed), 0) as undated
from women
left join firsts using (survey, woman_id)
