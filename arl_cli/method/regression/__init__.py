"""One unpenalised regression, behind every effect, picture and headline. See `effects.py`."""
