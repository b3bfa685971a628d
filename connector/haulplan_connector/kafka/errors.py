"""What can be wrong with the cluster or its log."""

from confluent_kafka import KafkaException


class ClusterError(RuntimeError):
    """The cluster cannot do what is asked, at least for now. The message says what would help."""


class LogChangedError(ClusterError):
    """Records were deleted before they could be read, so what has been read is no longer the log."""


def cause_of(error: Exception) -> str:
    """An error in words, without librdkafka's wrapping."""
    if isinstance(error, KafkaException) and hasattr(error.args[0], "str"):
        return str(error.args[0].str())
    return str(error)
