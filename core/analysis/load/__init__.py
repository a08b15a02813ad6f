"""Latency and success under load: the network of queues in each failure state, and the mean over those states."""
