"""What can be wrong with the cluster or its log."""

from confluent_kafka import KafkaException


class ClusterError(RuntimeError):
    """The cluster cannot do what is asked, at least for now. The message says what would help."""


class LogChangedError(ClusterError):
    """What has been read, or is still to be read, is no longer the log. Reading has to begin again."""


class LogReplacedError(LogChangedError):
    """A topic was made anew or cut back, so records that have been read are gone from it."""

    def __init__(self, topic: str, cause: str) -> None:
        super().__init__(cause)
        self.topic = topic


def cause_of(error: BaseException) -> str:
    """An error in words, without librdkafka's wrapping."""
    if isinstance(error, KafkaException) and hasattr(error.args[0], "str"):
        return str(error.args[0].str())
    return str(error)
