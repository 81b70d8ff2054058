-- One row per published figure and source, compared with the other sources of the same figure.
-- Sources disagree if they differ by more than rounding can explain. The preferred source is chosen
-- by these tests in order: it has a value, it has no warning, it is the survey's own fact sheet, it
-- has the most digits, and it was loaded last.
with files as (
    select source_id, file, nullif(recipe ->> 'note', '') as warning
    from sources
)

select
    cells.*,
    files.file as source,
    coalesce(
        max(cells.value - cells.rounding) over figure
        > min(cells.value + cells.rounding) over figure + 1e-9,
        false
    ) as disagrees,
    -- Some layouts drop the brackets that others keep.
    coalesce(bool_or(contains(cells.flag, 'small_sample')) over figure, false) as bracketed,
    row_number() over (
        figure order by
            cells.value is null, files.warning is not null, cells.quoted, cells.rounding,
            cells.source_id desc, cells.position
    ) = 1 as preferred,
    files.warning
from tabulation_cells as cells
inner join files on files.source_id = cells.source_id
window figure as (
    partition by cells.survey, cells.indicator, cells.place, cells.dimensions
)
