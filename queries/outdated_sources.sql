-- One row per survey and file that was loaded by an earlier version of its loader. Load the file
-- again to apply the corrections made since.
select distinct contents.survey, sources.source_id, sources.file, sources.path
from current_contents as contents
inner join sources on sources.source_id = contents.source_id
inner join current_inputs as present
    on present.kind = 'loader' and present.name = (sources.recipe ->> 'kind')
where present.hash is distinct from sources.loader_hash
