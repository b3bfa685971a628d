"""Real roads, from the table service of an OSRM server."""
