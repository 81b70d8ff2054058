"""Tables of published figures: from a file to a grid, to a sheet, to long rows."""
