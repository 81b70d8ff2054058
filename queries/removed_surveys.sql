-- One row per survey that was removed and has not been loaded again. Removal also deletes the
-- survey's row in `surveys`, unless a foreign key in one of your own tables refers to it.
select distinct survey
from source_contents
where survey not in (select survey from surveys)
    or (removed_at is not null and survey not in (select survey from current_contents))
