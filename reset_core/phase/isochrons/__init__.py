"""Isochrons of planar models, and slices of the asymptotic phase of larger ones."""
