"""How each kind of column enters the regression. See `protocol.py`."""
