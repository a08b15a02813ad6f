"""The built-in measures: what each figure is, and where the analysis finds it."""
