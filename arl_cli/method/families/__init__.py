"""A file for each family of models. See `protocol.py`."""
