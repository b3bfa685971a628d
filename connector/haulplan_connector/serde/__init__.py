"""Kafka records to events and back, whatever their encoding, envelope or mapping. It talks to no broker."""

from haulplan_connector.serde.decoder import Decoder
from haulplan_connector.serde.encoder import Encoder, OutputFormat, decode_output
from haulplan_connector.serde.files import FileDecoder
from haulplan_connector.serde.outcomes import FOREIGN, Accepted, Foreign, Outcome, Rejected, Subject, unpack
from haulplan_connector.serde.reading import CURRENT, Reading

__all__ = [
    "CURRENT",
    "FOREIGN",
    "Accepted",
    "Decoder",
    "Encoder",
    "FileDecoder",
    "Foreign",
    "Outcome",
    "OutputFormat",
    "Reading",
    "Rejected",
    "Subject",
    "decode_output",
    "unpack",
]
