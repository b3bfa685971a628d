"""The heuristic: an Ant Colony System with ruin and recreate as its local search. See docs/search.md."""
