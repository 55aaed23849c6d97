"""--refit trees: LightGBM under each target's own loss."""
