-- One row per woman with a contraceptive calendar, trimmed to start at the month of interview.
-- Character k of `events` and `reasons` refers to k - 1 months before the interview. If a calendar
-- cannot be read, `fault` says why.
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
    -- The same as begun <> '', but it spares most calendars a second trimming.
    where if(suffix(calendar_events, ' '), begun, calendar_events) <> ''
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
