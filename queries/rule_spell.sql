-- A spell's dates as months since its start. It is at risk after `entry`, through `exit`, and is
-- censored there unless it `ended`. It could have been followed to `horizon`, which is at most
-- `longest`. `entry` is -1 unless it came late, so that an event may fall in month 0. Rounding
-- keeps the ties of dates that have decimals.
create macro rule_spell(start_month, entry_month, event_month, last_month, longest) as {
    'entry': if(entry_month > start_month, round(entry_month - start_month, 9), -1),
    'exit': least(round(least(event_month, last_month) - start_month, 9), longest),
    'ended': coalesce(event_month <= least(last_month, start_month + longest), false),
    'horizon': least(round(last_month - start_month, 9), longest)
}
