"""What each topic is for. Unless it is given a name, a topic is called by its role, after the prefix."""

from typing import Literal, get_args

Role = Literal[
    "reference", "orders", "vehicles", "commands", "plans", "diagnostics", "dead-letters", "ledger", "state"
]
ROLES: tuple[Role, ...] = get_args(Role)
INPUT_ROLES = ROLES[:4]
OWN_ROLES: tuple[Role, ...] = ("ledger", "state")
"""The topics that only haulplan reads and writes."""

PARTITIONS = 3
SHARDS = 8
"""The ledger's partitions: the most instances that can share the work."""
STATE_PARTITIONS = 3
