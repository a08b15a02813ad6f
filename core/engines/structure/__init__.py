"""Structure functions: which failures take what down, and how likely that is."""
