"""--sample: some rows of a table, drawn in two passes that never hold it. See `draw.py`."""
