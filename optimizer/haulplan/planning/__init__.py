"""The steps before and after the engine: locks, stable re-plans, what-ifs, and the check of every result."""
