"""Connects the haulplan optimizer to events, files, Kafka and the command line."""

__all__: list[str] = []
