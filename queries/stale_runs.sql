-- One row per run whose inputs have changed since it was stored. The inputs are its sources and
-- their loaders, files named in its options, views, indicator definitions, the code, and any runs
-- that it read. `stale` lists every reason.
with inputs as (
    select
        run_id,
        list_concat(surveys::json::varchar[], other_surveys::json::varchar[]) as surveys,
        tables::json::varchar[] as tables,
        views::json::map(varchar, varchar) as views,
        input_files::json::map(varchar, varchar) as files
    from runs
),

own_reasons as materialized (
    select
        inputs.run_id,
        if(contents.removed_at is null, sources.file || ' was replaced', contents.survey || ' was removed')
            as reason
    from inputs
    inner join run_sources on run_sources.run_id = inputs.run_id
    inner join sources on sources.source_id = run_sources.source_id
    inner join source_contents as contents on contents.source_id = sources.source_id
    where coalesce(contents.removed_at, sources.retired_at) is not null
        -- A file may hold several surveys, of which the run did not read the one that was removed.
        and (list_contains(inputs.surveys, contents.survey) or contents.table_name = 'place_aliases')

    union

    select inputs.run_id, added.file || ' was added'
    from inputs
    inner join current_contents as added
        on list_contains(inputs.tables, added.table_name)
            -- Aliases of places hold for every survey.
            and (list_contains(inputs.surveys, added.survey) or added.table_name = 'place_aliases')
    anti join run_sources
        on run_sources.run_id = inputs.run_id and run_sources.source_id = added.source_id
    -- A new issue of a file that the run read is told of above.
    where added.file not in (
        select sources.file
        from run_sources as own
        inner join sources on sources.source_id = own.source_id
        where own.run_id = inputs.run_id and sources.retired_at is not null
    )

    union

    select run_sources.run_id, outdated.file || ' is out of date, so load it again'
    from run_sources
    inner join outdated_sources as outdated on outdated.source_id = run_sources.source_id

    union

    select inputs.run_id, parse_filename(present.name) || ' has changed'
    from inputs
    inner join current_inputs as present
        on present.kind = 'file' and inputs.files[present.name] <> present.hash

    union

    select used.run_id, 'the view ' || used.entry.key || ' has changed'
    from (select run_id, unnest(map_entries(views)) as entry from inputs) as used
    anti join view_definitions as present
        on present.view_name = used.entry.key and present.hash = used.entry.value

    union

    select used.run_id, 'the definition of ' || used.entry.key || ' has changed'
    from (
        select run_id, unnest(map_entries(definitions::json::map(varchar, varchar))) as entry from runs
    ) as used
    inner join current_inputs as present
        on present.kind = 'definition' and present.name = used.entry.key
    where present.hash <> used.entry.value

    union

    select runs.run_id, 'the code of ' || runs.analysis || ' has changed'
    from runs
    inner join current_inputs as present on present.kind = 'code' and present.name = runs.analysis
    where present.hash <> runs.code_hash
),

readers as (
    select run_id, unnest(input_runs::json::integer[]) as input_run
    from runs
),

reasons as (
    select run_id, reason
    from own_reasons

    union

    select readers.run_id, 'run ' || readers.input_run || ', which it read, is stale'
    from readers
    semi join own_reasons on own_reasons.run_id = readers.input_run

    union

    select readers.run_id, 'run ' || readers.input_run || ', which it read, was fitted again'
    from readers
    inner join runs as older on older.run_id = readers.input_run
    inner join runs as newer using (analysis, surveys, options, subset, grouped_by)
    where newer.run_id > older.run_id and newer.results_hash <> older.results_hash
)

select run_id, string_agg(reason, '; ' order by reason) as stale
from reasons
group by all
