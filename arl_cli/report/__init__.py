"""Results as Rich tables, JSON and plots. Nothing here computes."""
