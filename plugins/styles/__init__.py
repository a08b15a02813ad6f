"""The built-in styles, one in each file."""
