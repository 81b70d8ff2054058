-- One row per spell and band of duration in which it is at risk, for a model in discrete time.
-- `spells` names a table with the fields of rule_spell as columns, and `bands` lists the months at
-- which the bands end. A period of `width` months counts if the spell was at risk from its
-- beginning, and could have been followed to its end. The event falls in the last of `periods`.
create macro rule_spell_periods(spells, width, bands) as table
with spans as (
    select
        spell.*,
        band,
        greatest(ceil(spell.entry / width), coalesce(lag_end, 0) / width, 0) + 1 as first_period,
        greatest(ceil(spell.exit / width), 1) as exit_period,
        least(exit_period, floor(spell.horizon / width), band_end / width) as last_period
    from query_table(spells) as spell
    cross join (
        select range as band, bands[range + 1] as band_end, bands[range] as lag_end
        from range(len(bands))
    )
)

select
    * exclude (first_period, exit_period, last_period),
    (last_period - first_period + 1)::integer as periods,
    (ended and exit_period = last_period)::integer as events
from spans
where last_period >= first_period
