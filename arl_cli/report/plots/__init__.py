"""Pictures of the reports. Only `--plot` imports these, since matplotlib is an extra."""
