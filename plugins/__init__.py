"""The built-in plugins, each a folder with one subject. They use the hooks that a third party has."""
