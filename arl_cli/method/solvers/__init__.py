"""One path solver per loss, and the cross-validated penalty search over both."""
