"""The amplitudes at which a PTC changes its shape, and the surface of all PTCs."""
