"""Clients, topics, and reading a log to a known end."""
