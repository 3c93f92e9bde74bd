"""Requests, the jobs that answer them, and the queue and store that serve the dashboard."""
