"""Multi-segment boundary value problems, by Gauss collocation and continuation."""
