-- One row per published figure, from its preferred source: what analyses read. Two surveys
-- describe the same territory where `place` and `borders` are both equal.
select * exclude (preferred)
from labelled_cells
where preferred
