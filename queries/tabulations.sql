-- One row per published figure and source. A dimension that is not broken down holds 'all'.
-- Dimensions without a column of their own are in the `dimensions` map. `printed` and `wording` are
-- the cell and its label as they appear in the source. If a figure has several sources, one is
-- `preferred`. `warning` is any known problem with the source, as noted in its recipe.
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
