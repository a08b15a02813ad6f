"""Readers of other tools' files. They use only archrel.sdk."""
