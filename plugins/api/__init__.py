"""The functions behind `import archrel` and `archrel.testing`."""
