"""From bytes to typed columns, and from columns to features. `read.py` is the entrance."""
