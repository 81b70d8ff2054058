-- One row per household member who was interviewed as a woman, or whose mother was. `woman_id`
-- links to the member's own interview, and `mother_id` to the mother's.
select
    members.survey,
    members.record_id,
    max(women.woman_id) filter (women.line = members.line) as woman_id,
    max(women.woman_id) filter (women.line = members.mother_line) as mother_id
from household_members as members
join women
    on women.survey = members.survey
    and women.sample_point = members.sample_point
    and women.household = members.household
    -- The first Indian rounds number their households within each state.
    and coalesce(women.region = members.region, true)
where women.line in (members.line, members.mother_line)
group by members.survey, members.record_id
