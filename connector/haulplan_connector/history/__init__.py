"""From the log to a day, for the service and for replay alike."""
