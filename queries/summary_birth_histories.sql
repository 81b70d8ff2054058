-- One row per woman aged 15-49, with her children ever born and children dead, in total and by sex.
-- The totals are those that she reported, or else are counted from her birth history. The counts by
-- sex always come from the birth history.
select
    survey,
    woman_id,
    mother_age_index,
    total_born,
    total_dead,
    male_born,
    male_dead,
    female_born,
    female_dead
from rule_birth_summaries(true)
