"""What if: one model solved again and again, with other values."""
