-- One row per survey, birth cohort and exact age from 15 to the cohort's age at baseline: weighted
-- births per woman before that age, and per 1,000 women in the year that leads up to it. `cohort`
-- is the year of turning 50. `fullest` marks the round of a country that sees most of the cohort.
with cohorts as (
    select
        women.survey,
        cohort_women.cohort_year,
        cohort_women.baseline_age,
        count(*) as n,
        sum(women.weight * case when surveys.ever_married_sample
            then coalesce(women.all_women_factor, 1) else 1
        end) as weighted_women
    from women
    inner join cohort_women using (survey, woman_id)
    inner join surveys using (survey)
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
        cohort_women.cohort_year,
        greatest(dated_births.mother_age_months // 12 + 1, 15) as age,
        sum(women.weight) as weighted_births
    from dated_births
    inner join women using (survey, woman_id)
    inner join cohort_women using (survey, woman_id)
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
