"""A second opinion: the model played event by event."""
