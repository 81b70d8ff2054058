-- One row per woman currently in union. It says whether she or her husband is sterilized, when, and
-- how old she was at the time. `operation_month` is NULL if the operation has no date.
select
    survey,
    woman_id,
    coalesce(sterilized or method = 'male sterilization', false) as couple_sterilized,
    case
        when sterilized then sterilization_month
        when method = 'male sterilization' then method_start_month
    end as operation_month,
    (operation_month - birth_month) // 12 as operation_age,
    interview_month - operation_month as months_since_operation
from women
where in_union
