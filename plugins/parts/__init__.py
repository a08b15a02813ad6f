"""Hosts, components and connectors, and the changes to them that advice tries."""
