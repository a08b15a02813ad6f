"""The built-in exporters. They use the SDK alone."""
