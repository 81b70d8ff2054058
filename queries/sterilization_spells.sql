-- One row per woman, with the time from her birth to her own sterilization. The columns follow the
-- view marriage_spells.
select
    survey,
    woman_id,
    birth_month as start_month,
    sterilization_month as event_month,
    interview_month as last_month,
    sterilization_month is null and coalesce(sterilized, false) as undated
from women
