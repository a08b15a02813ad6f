"""The command `plugins`, which lists what the language holds."""
