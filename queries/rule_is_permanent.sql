-- Whether a contraceptive method is permanent: the sterilization of either partner.
create macro rule_is_permanent(method) as
list_contains(['female sterilization', 'male sterilization'], method)
