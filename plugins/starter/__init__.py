"""The command `new`, and the model that it writes."""
