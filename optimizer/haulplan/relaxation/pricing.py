"""What the Lagrangian function asks of a relaxation of tours."""

from typing import NamedTuple, Protocol

from haulplan.network.tables import Floats, Ints
from haulplan.relaxation.cuts import Cuts
from haulplan.relaxation.work import Work


class Multipliers(NamedTuple):
    """In cents: by order, by limit that the pricing leaves to a multiplier, and by cut."""

    orders: Floats
    limits: Floats
    cuts: Floats


class Usage(NamedTuple):
    """What some relaxed tours do together: visits by order, rows (tail, head), and excess by limit."""

    visits: Ints
    arcs: Ints
    excess: Floats


class Direction(NamedTuple):
    """One way to share out a part of the price among orders, and its weight in each of the first guesses."""

    orders: Floats
    limits: Floats
    weights: tuple[float, ...] = ()


class Pricing(Protocol):
    """A relaxation in which each tour of a plan is represented by one of its orders, its *anchor*.

    Attributes
    ----------
    penalties
        By order: what a plan pays at least if the order is on no relaxed tour.
    has_arcs
        Whether relaxed tours are sequences, on which cuts can be stated.
    """

    penalties: Floats
    limit_count: int
    has_arcs: bool

    def directions(self) -> list[Direction]:
        """Where good multipliers are likely to lie."""

    def values(self, multipliers: Multipliers, cuts: Cuts, proving: bool) -> Work[Floats]:
        """By [type, anchor]: the least reduced cost of a tour. It is a bound only if ``proving``."""

    def usage(self, types: Ints, anchors: Ints) -> Work[Usage]:
        """The relaxed tours behind these of the latest values, which were not found by proving."""

    def refine(self) -> bool:
        """Make the grids finer. Returns False if they are as fine as they can be."""
