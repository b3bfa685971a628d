"""What stands around the engine: locks, steady re-plans, what-ifs, and the check of every result."""
