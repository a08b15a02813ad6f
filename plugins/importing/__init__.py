"""The command `import`, which turns what an importer finds into a model file."""
