"""A mapping file: TOML, checked in full when it is read."""

import fnmatch
import hashlib
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from haulplan_connector.mapping.conversions import Shared, decimal_mark
from haulplan_connector.mapping.expressions import ValueFaultError
from haulplan_connector.mapping.fields import check_keys, problem_of
from haulplan_connector.mapping.rule import Rule, parse_rule
from haulplan_connector.mapping.times import zone_of
from haulplan_connector.problems import InputError, Problem, quoted
from haulplan_connector.roles import INPUT_ROLES

MAX_MAPPING_BYTES = 2**19
"""The service keeps a mapping's text in one Kafka record."""


@dataclass(frozen=True)
class Mapping:
    text: str = field(repr=False)
    rules: tuple[Rule, ...] = field(compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return parse_mapping, (self.text,)

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()

    @property
    def topics(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(topic for rule in self.rules for topic in rule.topics))

    def roles(self, topic: str) -> set[str]:
        """The input roles that a topic feeds."""
        types = [rule.event_type for rule in self.rules_of_topic(topic)]
        return {role for each in types for role in (INPUT_ROLES if each is None else [each.topic])}

    def rules_of_topic(self, topic: str) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if topic in rule.topics)

    def rules_of_file(self, *names: str) -> tuple[Rule, ...]:
        """The rules with a pattern that fits one of a file's names, or with a topic of that name."""
        return tuple(
            rule
            for rule in self.rules
            if any(name in rule.topics for name in names)
            or any(fnmatch.fnmatchcase(name.lower(), each.lower()) for name in names for each in rule.files)
        )


def load_mapping(path: str | Path) -> Mapping:
    """Raises `InputError`, with every fault."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_MAPPING_BYTES + 1)
        if len(content) > MAX_MAPPING_BYTES:
            raise InputError(Problem("is too large", f"the limit is {MAX_MAPPING_BYTES >> 10} KiB"))
        return parse_mapping(content.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(Problem(f"cannot be read ({error.strerror})", place=str(path))) from None
    except UnicodeDecodeError:
        raise InputError(Problem("is not UTF-8", place=str(path))) from None
    except InputError as error:
        placed = (each.at(f"{path}: {each.place}".removesuffix(": ")) for each in error.problems)
        raise InputError(*placed) from None


def parse_mapping(text: str) -> Mapping:
    """Raises `InputError`, with every fault."""
    try:
        document = tomllib.loads(text)
        shared = _shared(document)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"is not TOML: {error}") from None
    except ValueFaultError as fault:
        raise InputError(problem_of(fault, "")) from None
    tables = document.get("rule")
    if not isinstance(tables, list) or not tables:
        raise InputError(Problem("has no rules", "begin each with [[rule]]"))
    rules, problems = [], list[Problem]()
    for number, table in enumerate(tables, 1):
        try:
            rules.append(parse_rule(number, table, shared))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return Mapping(text, tuple(rules))


def _shared(document: dict[str, Any]) -> Shared:
    check_keys(document, ("timezone", "decimal", "codes", "rule"), "a key of a mapping")
    codes, timezone = document.get("codes", {}), document.get("timezone")
    if not isinstance(codes, dict) or not all(isinstance(table, dict) for table in codes.values()):
        raise ValueFaultError(f"codes is {quoted(codes)}; begin each code table with [codes.NAME]")
    if timezone is not None:
        zone_of(timezone)
    return Shared(codes, timezone, decimal_mark(document.get("decimal", ".")))
