"""Connects the haulplan optimizer to events, files, Kafka and the command line.

Its public modules are ``files``, ``documents``, ``report`` and ``export``. All else may change.
"""

__all__: list[str] = []
