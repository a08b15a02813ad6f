"""The commands `analyze` and `check`."""
