"""Where to go on reading after a checkpoint, given what has become of the topics since."""

import time
from collections.abc import Collection, Mapping

from haulplan_connector.history.sources import Loss, Source, Sources
from haulplan_connector.kafka.fetcher import RecordFetcher
from haulplan_connector.kafka.reader import LogReader, Offsets, made_anew, truncated
from haulplan_connector.kafka.topics import TopicConfig


def resume_offsets(
    sources: Sources,
    reader: LogReader,
    fetcher: RecordFetcher,
    readings: Mapping[str, str],
    configs: Mapping[str, TopicConfig],
    with_tombstones: Collection[str],
    saved_at: float,
) -> Offsets:
    """The partitions that can be read on, and from where. The others must be read from their beginning.

    ``readings`` says how each topic is read now. What the log no longer holds is noted as a loss.
    """
    present = reader.partitions()
    lows, highs = reader.low_watermarks(present), reader.high_watermarks(present)
    offsets = {}
    for where, source in list(sources.live.items()):
        topic, config = source.topic, configs.get(source.topic)
        if topic not in readings:
            continue
        topic_id = reader.topic_ids.get(topic, "")
        if where not in highs or (topic_id and source.topic_id and topic_id != source.topic_id):
            sources.retire(where, 0)
            sources.lose(Loss(topic, made_anew(topic)))
        elif highs[where] < source.position or _was_overwritten(source, lows[where], config, fetcher):
            sources.retire(where, lows[where])
            sources.lose(Loss(topic, truncated(where)))
        elif (
            config
            and config.is_compacted
            and topic in with_tombstones
            and highs[where] > source.position
            and time.time() - saved_at > config.tombstone_life_s
        ):
            continue  # A tombstone may have come and gone, and what it deleted would stand for ever.
        elif source.reading == readings[topic]:
            offsets[where] = source.resume
    return offsets


def _was_overwritten(source: Source, low: int, config: TopicConfig | None, fetcher: RecordFetcher) -> bool:
    """Whether the last record read has given way to another: the log was cut back, and has grown again."""
    if source.last is None or source.last[0] < low:
        return False
    ((_, message),) = fetcher.fetch(*source.where, [source.last[0]])
    if message is None:
        return config is not None and not config.is_compacted and not config.expiry
    return bool(message.timestamp()[1] != source.last[1])
