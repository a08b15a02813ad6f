"""A model learned from distributed traces: input, readers, trees, learning, naming, writing, updating."""
