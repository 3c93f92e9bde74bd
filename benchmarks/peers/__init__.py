"""Other programs that compute the same curves."""
