-- One row per woman, with the time from her own birth to her first child's. The columns follow the
-- view marriage_spells. To measure from first marriage, use `marriage_month` in place of
-- `start_month`.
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
