-- One row per survey, age at baseline and earlier completed age from 15, with the weighted share of
-- ever-married women who were sterilized at that age. Baseline is 1 January of the year in which
-- fieldwork began. To pool several ages at baseline into a cohort, divide the sum of `operations`
-- by the sum of `women`.
with cohorts as (
    select survey, baseline_age, count(*) as n, sum(weight) as women
    from rule_sterilization_ages('women')
    where ever_married
        and survey in (select survey from women where sterilization_month is not null)
    group by all
),

operations as (
    select survey, baseline_age, operation_age, sum(weight) as operations
    from rule_sterilization_ages('women')
    where ever_married and operation_age is not null
    group by all
)

select
    cohorts.survey,
    cohorts.baseline_age,
    ages.age,
    cohorts.n,
    cohorts.women,
    coalesce(operations.operations, 0) as operations,
    coalesce(operations.operations, 0) / nullif(cohorts.women, 0) as assr
from cohorts
inner join range(15, 50) as ages (age) on ages.age < cohorts.baseline_age
left join operations
    on operations.survey = cohorts.survey
    and operations.baseline_age = cohorts.baseline_age
    and operations.operation_age = ages.age
