"""The ant colony and its local search."""
