"""Real roads, from an OSRM server or a map file: legs to plan on, and their shapes to draw."""
