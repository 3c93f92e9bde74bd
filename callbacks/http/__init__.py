"""The web server: its guards, and the plain routes beside those of Dash."""
