"""Finds tours of negative reduced cost, or proves how low a reduced cost can be."""
