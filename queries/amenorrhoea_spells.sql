-- One row per delivery, counting twins once, with the amenorrhoea that followed it. `delivery` is 1
-- for the most recent. `outcome` is NULL if the survey did not ask. If menses had not returned,
-- `censored_months` runs to the interview or to the next conception, taken as nine months before
-- the next birth. `still_amenorrhoeic` is the mother's status at the interview, and is false if she
-- has had another delivery since.
from rule_amenorrhoea_spells(null)
