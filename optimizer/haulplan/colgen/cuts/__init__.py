"""Finds valid inequalities that the master's solution breaks."""
