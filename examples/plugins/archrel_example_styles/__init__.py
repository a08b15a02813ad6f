"""Two styles that are not built in."""
