"""The cycle, its resets and its isochrons."""
