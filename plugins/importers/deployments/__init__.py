"""Imports Kubernetes manifests and Compose files: who runs where, in how many replicas, and who calls whom."""
