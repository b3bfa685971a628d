"""Runs search, column generation and the MIP against one deadline."""
