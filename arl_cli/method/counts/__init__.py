"""--rule counts: the paper's steps 3 to 6, and their tuning."""
