"""The commands `sweep` and `uncertainty`, which solve one model many times with other values."""
