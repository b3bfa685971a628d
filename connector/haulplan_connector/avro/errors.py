"""The two ways in which a record may not be read: for good, or for now."""


class RecordError(ValueError):
    """A record that can never be used. The message is the cause."""


class RegistryUnavailableError(RuntimeError):
    """The schema registry did not answer, or refused us. The record may well be good, so try again."""
