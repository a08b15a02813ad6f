"""The built-in plugins, the commands and the file formats."""
