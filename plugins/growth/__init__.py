"""Reliability growth: the `growth` block, its forecast, its command and its report section."""
