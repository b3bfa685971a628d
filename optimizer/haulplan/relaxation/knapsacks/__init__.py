"""Tours relaxed to sets of deliveries that fit a vehicle and share a zone, priced on their own lane."""
