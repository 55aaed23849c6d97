"""A grid to typed columns. `read.py` is the entrance."""
