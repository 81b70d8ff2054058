-- One row per source of each published figure whose sources differ by more than their rounding.
select
    survey, indicator, region, district, dimensions, value, printed, source, line, quoted,
    preferred, source_id
from compared_cells
where disagrees and value is not null
order by survey, indicator, region, district, dimensions, source_id
