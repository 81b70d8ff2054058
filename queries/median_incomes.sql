-- One row per census, with the weighted median personal income of everyone aged 15 and over in
-- households, including non-immigrants and people with no income.
with incomes as (
    select survey, income, sum(weight) as weight
    from persons
    where age >= 15 and in_household is not false and income is not null
    group by all
),

running as (
    select
        survey,
        income,
        sum(weight) over (partition by survey order by income) as weight_up_to,
        sum(weight) over (partition by survey) as all_weight
    from incomes
)

select survey, min(income) as median_income
from running
where weight_up_to >= all_weight / 2
group by survey
