"""The command `compare`: two models side by side, and what changed."""
