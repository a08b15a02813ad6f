"""The model, its analyses and the engines under them. It knows no style by name."""
