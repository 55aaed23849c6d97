"""Bytes to a grid of untyped cells, and back. `readers.py` is the entrance."""
