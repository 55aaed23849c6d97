"""The target as the sampler sees it: `plain.py` where rows are related, and else `latent.py`."""
