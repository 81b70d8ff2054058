-- One row per published figure, from its preferred source. This is the view that analyses read. Two
-- surveys describe the same territory if both `place` and `borders` are equal.
select * exclude (preferred)
from labelled_cells
where preferred
