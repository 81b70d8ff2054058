-- One row per survey, birth cohort and exact age, from 15 to the cohort's age at baseline. It gives
-- weighted births per woman before that age, and births per 1,000 women in the preceding year of
-- age. `cohort` is the year in which the women turn 50. `fullest` marks the country's survey round
-- that observes the cohort most completely.
with cohorts as (
    select
        women.survey,
        rule_cohort_year(women.birth_month) as cohort_year,
        rule_baseline_age(women.birth_month, surveys.first_interview) as baseline_age,
        count(*) as n,
        sum(women.weight * case when surveys.ever_married_sample
            then coalesce(women.all_women_factor, 1) else 1
        end) as weighted_women
    from women
    inner join surveys using (survey)
    where women.birth_month is not null
    group by all
),

ranked as (
    select
        cohorts.*,
        -- The oldest cohorts lose women who pass the top age while fieldwork goes on.
        cohorts.baseline_age + (surveys.last_interview - 1) // 12
        - (surveys.first_interview - 1) // 12 >= coalesce(surveys.top_age, 49) as aged_out,
        1 = row_number() over (
            partition by coalesce(surveys.country, survey), surveys.simulated, cohorts.cohort_year
            order by aged_out asc, cohorts.baseline_age desc, survey asc
        ) as fullest
    from cohorts
    inner join surveys using (survey)
),

births_by_age as (
    select
        survey,
        rule_cohort_year(birth_month) as cohort_year,
        before_age as age,
        sum(weight) as weighted_births
    from rule_cohort_births('women')
    group by all
)

select
    survey,
    cohort_year as cohort,
    baseline_age,
    age,
    n,
    sum(coalesce(weighted_births, 0)) over (partition by survey, cohort_year order by age)
    / weighted_women as cumulative_fertility,
    case when age > 15 then 1000 * coalesce(weighted_births, 0) / weighted_women end
        as fertility_rate,
    aged_out,
    fullest
from (select *, unnest(range(15, baseline_age + 1)) as age from ranked)
left join births_by_age using (survey, cohort_year, age)
where survey in (select survey from dated_births)
