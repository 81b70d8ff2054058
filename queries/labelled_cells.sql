-- One row per published figure and source, with the common dimensions as columns. It lacks the
-- flags that depend on other surveys, so for most purposes use `tabulations` or
-- `preferred_tabulations`.
select
    survey,
    region,
    district,
    coalesce(compared_cells.dimensions['residence'], 'all') as residence,
    indicator,
    value,
    printed,
    nullif(concat_ws(
        '; ',
        flag,
        case
            when bracketed and value is not null and not contains(coalesce(flag, ''), 'small_sample')
                then 'small_sample'
        end,
        case when disagrees then 'sources_disagree' end,
        case when warning is not null then 'source_warning' end,
        case when unmatched then 'unmatched_place' end
    ), '') as flag,
    source,
    coalesce(compared_cells.dimensions['education'], 'all') as education,
    coalesce(compared_cells.dimensions['wealth'], 'all') as wealth,
    coalesce(compared_cells.dimensions['sex'], 'all') as sex,
    coalesce(compared_cells.dimensions['cohort'], 'all') as cohort,
    coalesce(compared_cells.dimensions['age'], 'all') as age,
    map_from_entries(list_filter(
        map_entries(compared_cells.dimensions),
        lambda entry: entry.key not in ('residence', 'education', 'wealth', 'sex', 'cohort', 'age')
    )) as dimensions,
    wording, unit, rounding, se, ci_low, ci_high, n,
    place, borders, quoted, preferred, source_id, line, position, warning
from compared_cells
