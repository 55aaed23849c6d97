"""The search for columns that matter together. Start at `search.py`."""
