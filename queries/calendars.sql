-- One row per woman with a contraceptive calendar, cut to begin at her interview: character k of
-- `events` and of `reasons` is the month k - 1 before it. `fault` says why one cannot be read.
with measured as (
    select
        survey,
        woman_id,
        calendar_reasons,
        ltrim(calendar_events, ' ') as begun,
        if(suffix(begun, ' '), rtrim(begun, ' '), begun) as events,
        strlen(calendar_events) - strlen(begun) as blanks,
        coalesce(interview_month - calendar_start_month + 1, calendar_months) as months
    from women
    where begun <> ''
)

select
    survey,
    woman_id,
    events,
    -- Files trim trailing blanks, so reasons are lined up from the left.
    substr(coalesce(calendar_reasons, ''), blanks + 1) as reasons,
    case
        when not regexp_full_match(events, '[0-9A-Z? ]+')
            then 'has a character that is not a digit, a capital letter or ?'
        when contains(events, ' ') then 'has a blank month between filled ones'
        when strlen(events) <> months
            then 'fills ' || strlen(events) || ' months, where its dates span ' || months
        when not regexp_full_match(calendar_reasons, '[0-9A-Z? ]*')
            then 'has a reason that is not a digit, a capital letter or ?'
    end as fault
from measured
