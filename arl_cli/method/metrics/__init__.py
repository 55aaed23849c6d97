"""How well predictions hold on rows that a model has not seen. Start at `by_family.py`."""
