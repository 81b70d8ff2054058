-- One row per episode of contraceptive use, which is a run of months with the same method in a
-- readable calendar. `began` and `ended` are its first and last months, counted back from the month
-- of interview (0). `under_way` marks an episode that was already in progress when the calendar
-- begins, so that its true start is unknown.
with split as (
    select
        survey,
        woman_id,
        reasons,
        strlen(events) as span,
        -- Each piece is an episode, with the months of no method that came after it.
        regexp_extract_all(
            if(fault is null, events, ''),
            '[0BPT]*(?:1+|2+|3+|4+|5+|6+|7+|8+|9+|A+|C+|D+|E+|F+|G+|H+|I+|J+|K+|L+|M+|N+|O+|Q+|R+|S+|'
            || 'U+|V+|W+|X+|Y+|Z+|\?+)'
        ) as pieces
    from calendars
),

numbered as (
    select
        survey,
        woman_id,
        reasons,
        span,
        unnest(pieces) as piece,
        unnest(list_transform(lengths, lambda _, place: list_sum(lengths[1:place])))::bigint - 1
            as began
    from (select *, list_transform(pieces, lambda piece: strlen(piece)) as lengths from split)
),

placed as (
    select
        survey,
        woman_id,
        span,
        piece,
        piece[-1] as code,
        strpos(piece, code) - 1 as gap,
        strlen(piece) - gap as months,
        began,
        began - months + 1 as ended,
        trim(substr(reasons, ended + 1, 1)) as reason_code
    from numbered
)

select
    survey,
    woman_id,
    case code
        when '1' then 'pill'
        when '2' then 'iud'
        when '3' then 'injectable'
        when '4' then 'diaphragm'
        when '5' then 'condom'
        when '6' then 'female sterilization'
        when '7' then 'male sterilization'
        when '8' then 'rhythm'
        when '9' then 'withdrawal'
        when 'W' then 'other traditional'
        when 'N' then 'implant'
        when 'A' then 'abstinence'
        when 'L' then 'lam'
        when 'C' then 'female condom'
        when 'F' then 'foam or jelly'
        when 'E' then 'emergency'
        when 'M' then 'other modern'
        when 'S' then 'standard days'
        when '?' then 'unknown'
        else 'code ' || lower(code)
    end as method,
    began,
    ended,
    months,
    began = span - 1 as under_way,
    nullif(reason_code, '') as reason_code,
    case
        when ended = 0 then null
        when reason_code = '1' then 'failure'
        when reason_code = '2' then 'wanted pregnancy'
        when reason_code in ('9', 'A', 'D') then 'other fertility'
        when reason_code in ('4', '5') then 'side effects'
        when reason_code = '7' then 'more effective'
        when reason_code in ('6', '8', 'C') then 'other method'
        else 'other'
    end as reason,
    -- A woman who wanted a more effective method may take a month to start it.
    ended > gap and (gap = 0 or (gap = 1 and reason_code = '7' and prefix(piece, '0'))) as switched
from placed
