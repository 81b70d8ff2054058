-- One row per person in a census, or in a survey like the ACS. The cluster is usually the household.
-- Its columns are described under the four tables that hold them, whose names start with `person_`.
select
    person_id, household, year, replicate_weights, age, sex, in_household, head_or_partner,
    foreign_born, arrival_year, birthplace, ancestry, origin,
    citizen, official_language, degree, employed, professional, income, owned,
    weight, stratum, coalesce(cluster, household) as cluster,
    region, zone, district, residence, kept, areas.survey, areas.source_id,
    -- Any columns that a user has added.
    records.* exclude (
        person_id, household, replicate_weights, age, arrival_year, income, weight, cluster, kept,
        area_id, origin_id, traits_id
    )
from person_records as records
join person_areas as areas using (area_id)
join person_origins using (origin_id)
join person_traits using (traits_id)
