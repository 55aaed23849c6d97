"""Held-out comparison of selections, and simulated tables whose truth is known."""
