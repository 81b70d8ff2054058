"""The database file: its tables, views, runs and the way that it is written."""
