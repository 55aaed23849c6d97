"""Columns to a matrix: the part that each plays, the target, and the encoder."""
