"""The ways in which columns may act. See `protocol.py`."""
