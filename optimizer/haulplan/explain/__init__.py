"""Explains a checked plan: why orders are unserved, which limits bind, and how it differs from another."""
