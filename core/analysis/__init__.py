"""Analyses: each reads the frozen model and hands plain mathematics to an engine."""
