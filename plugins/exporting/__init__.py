"""The command `export`, which hands a model to an exporter."""
