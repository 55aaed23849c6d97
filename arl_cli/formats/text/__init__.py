"""Delimited text: its encodings, dialects and records."""
