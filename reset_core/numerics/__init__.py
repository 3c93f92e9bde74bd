"""Integrators, collocation and linear algebra. Nothing here knows of phases."""
