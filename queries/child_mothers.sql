-- One row per record of a children's (KR) file whose mother is in the same survey's women's file.
select records.survey, records.record_id, women.woman_id
from children as records
join women
    on women.survey = records.survey
    and trim(women.case_id) = trim(records.case_id)
    -- The first Indian rounds number their cases within each state.
    and coalesce(women.region = records.region, true)
