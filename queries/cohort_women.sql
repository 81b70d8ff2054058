-- One row per woman, with her birth cohort. `cohort_year` is the year in which she turns 50, and
-- her births are known up to the exact age `baseline_age`.
select
    survey,
    woman_id,
    birth_year,
    birth_year + 50 as cohort_year,
    baseline_age
from baseline_women
