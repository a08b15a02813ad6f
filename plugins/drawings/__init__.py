"""Drawings of a model, and their DOT, SVG and Mermaid forms."""
