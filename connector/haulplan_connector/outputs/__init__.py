"""The events that haulplan publishes."""
