"""How sure we are of each column: a spike-and-slab posterior, sampled. See `posterior.py`."""
