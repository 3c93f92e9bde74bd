"""Measurements of the speed and memory that the docs state."""
