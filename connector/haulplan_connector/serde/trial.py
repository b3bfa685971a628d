"""Tries a mapping on sample records, and counts what becomes of them."""

from collections import Counter
from collections.abc import Sequence

from haulplan_connector.avro.errors import RegistryUnavailableError
from haulplan_connector.mapping import Message, Rule, apply_rules
from haulplan_connector.serde.decoder import outcome_of, rejection_of
from haulplan_connector.serde.outcomes import Accepted, Outcome, Rejected

Sample = tuple[str, Message, Sequence[Rule]]
"""A record's place, the record, and the rules for its topic or file."""


class Trial:
    def __init__(self) -> None:
        self.accepted = self.rejected = self.foreign = 0
        self.taken: Counter[int] = Counter()
        """By a rule's number, the records that it made events of."""

    def run(self, message: Message, rules: Sequence[Rule]) -> Outcome:
        """What the service would make of the record."""
        try:
            mapped = apply_rules(rules, message)
            outcome = outcome_of(mapped, message)
        except RegistryUnavailableError:
            raise
        except Exception as error:
            outcome = rejection_of(error)
        if isinstance(outcome, Accepted):
            self.accepted += 1
            self.taken.update(rule.number for rule in mapped.rules)
        elif isinstance(outcome, Rejected):
            self.rejected += 1
        else:
            self.foreign += 1
        return outcome
