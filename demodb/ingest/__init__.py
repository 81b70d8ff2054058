"""From files to tables: readers, recipes and validation."""
