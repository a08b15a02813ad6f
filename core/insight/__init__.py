"""What to fix first: importance, cut sets, capacity under failure, and advice."""
