-- One row per woman: her time from birth to her own sterilization, with the columns of the view
-- marriage_spells.
select
    survey,
    woman_id,
    birth_month as start_month,
    sterilization_month as event_month,
    interview_month as last_month,
    sterilization_month is null and coalesce(sterilized, false) as undated
from women
