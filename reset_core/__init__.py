"""Phase resetting curves and isochrons by continuation."""
