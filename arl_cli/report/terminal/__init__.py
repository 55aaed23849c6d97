"""A view per command, over what `page.py` shares."""
