"""All that differs between kinds of target, a file per kind. See `protocol.py`."""
