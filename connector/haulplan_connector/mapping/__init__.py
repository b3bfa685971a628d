"""Turns a TMS's own records into our events, by the rules of a mapping file."""

from haulplan_connector.mapping.applying import Mapped, MappingError, apply_rules
from haulplan_connector.mapping.file import Mapping, load_mapping, parse_mapping
from haulplan_connector.mapping.message import Content, Message
from haulplan_connector.mapping.rule import Rule

__all__ = [
    "Content",
    "Mapped",
    "Mapping",
    "MappingError",
    "Message",
    "Rule",
    "apply_rules",
    "load_mapping",
    "parse_mapping",
]
