-- One row per source, survey and table whose rows are in the database now.
select
    contents.source_id,
    sources.file,
    contents.survey,
    contents.table_name,
    contents.row_count
from source_contents as contents
inner join sources on sources.source_id = contents.source_id
where sources.retired_at is null and contents.removed_at is null
