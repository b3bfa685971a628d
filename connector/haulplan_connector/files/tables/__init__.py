"""Tables, as CSV or xlsx, read into the same records as JSON Lines."""
