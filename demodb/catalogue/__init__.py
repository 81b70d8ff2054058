"""The standard indicators of `indicators/`, and users' own in the same form."""
