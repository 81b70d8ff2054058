-- One row per published figure and source. A dimension that is not broken down holds 'all'; those
-- without a column are in the `dimensions` map. `printed` is the cell and `wording` its label, as
-- the source has them. Of several sources of one figure, one is `preferred`. `warning` is what
-- the recipe that read the source says against it.
with redrawn as (
    select place
    from tabulation_cells
    where value is not null
    group by place
    having min(borders) < max(borders)
)

select
    labelled_cells.* replace (
        case
            when redrawn.place is null then flag else concat_ws('; ', flag, 'borders_changed')
        end as flag
    )
from labelled_cells
left join redrawn on redrawn.place = labelled_cells.place
