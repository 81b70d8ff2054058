"""Charts, tables and files made from results."""
