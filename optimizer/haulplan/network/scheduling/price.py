"""The price of a tour that needs a schedule.

The schedule found is always legal, but under rules on pauses it is not always the best. So a price can also
be asked for from below, and `haulplan.colgen.arbiter` takes the doubtful ones to the readable rules.
"""

from haulplan.network.jit import inlined, kernel
from haulplan.network.resources import duty
from haulplan.network.scheduling.earliest import earliest_duty_s
from haulplan.network.scheduling.tour import (
    ANYWHERE,
    NEVER,
    NO_TIMING,
    WHEN_FORCED,
    Timing,
    schedule,
)
from haulplan.network.tables import ILLEGAL, UNLIMITED, Ints, Record, Tables
from haulplan.network.whole_duty import Outline, least_duty_s, outline_of


@inlined
def _max_duty_s(tables: Tables, vehicle: Record, sequence: Ints) -> int:
    return int(min(vehicle["max_duty_s"], tables.orders[sequence[0]]["max_duty_s"]))


@inlined
def _prices_lateness(tables: Tables, sequence: Ints) -> bool:
    is_soft = False
    for index in sequence:
        is_soft |= duty.prices_lateness(tables.orders[index])
    return is_soft


@inlined
def _timing(tables: Tables, vehicle: Record, sequence: Ints, outline: Outline) -> Timing:
    """Pausing only when forced is quick, and mostly cannot be beaten."""
    longest, least = (
        _max_duty_s(tables, vehicle, sequence),
        least_duty_s(tables, vehicle, outline),
    )
    if least > longest:
        return NO_TIMING
    if not vehicle["has_deadlines"] and vehicle["law"] == duty.NO_LAW:
        return Timing(0, least)
    duty_s = earliest_duty_s(tables, vehicle, sequence, outline)
    if duty_s == UNLIMITED:
        return NO_TIMING
    is_cheapest = duty_s == least or not duty.is_paid_by_time(vehicle)
    if (
        duty_s <= longest
        and is_cheapest
        and not (duty.may_pause(vehicle) or _prices_lateness(tables, sequence))
    ):
        return Timing(0, duty_s)
    found, _ = schedule(tables, vehicle, sequence, outline, WHEN_FORCED, Timing(UNLIMITED, longest))
    if vehicle["law"] == duty.NO_LAW:
        return found
    if found.lateness == 0:
        if found.duty_s == least or not duty.is_paid_by_time(vehicle):
            return found
        longest = found.duty_s - 1
    other, _ = schedule(tables, vehicle, sequence, outline, ANYWHERE, Timing(found.lateness, longest))
    return other if other < found else found


@inlined
def _from_below(tables: Tables, vehicle: Record, sequence: Ints, outline: Outline, found: Timing) -> Timing:
    """A timing that costs no more than the best one does. It is ``found`` if that is proved to be as good."""
    longest, least_s = (
        _max_duty_s(tables, vehicle, sequence),
        least_duty_s(tables, vehicle, outline),
    )
    if least_s > longest:
        return NO_TIMING
    is_soft = _prices_lateness(tables, sequence)
    # Without pauses the labelling misses nothing, but for schedules that are later so as to be short enough.
    at_most = Timing(UNLIMITED, UNLIMITED if is_soft else longest)
    relaxed, is_complete = schedule(tables, vehicle, sequence, outline, NEVER, at_most)
    relaxed = Timing(relaxed.lateness, max(relaxed.duty_s, least_s)) if is_complete else Timing(0, least_s)
    if found.lateness == relaxed.lateness and (found == relaxed or not duty.is_paid_by_time(vehicle)):
        return found
    # The best schedule may be later than the relaxed one, and then shorter.
    return Timing(relaxed.lateness, least_s if is_soft else relaxed.duty_s)


@kernel
def scheduled_price(
    tables: Tables, vehicle_type: int, sequence: Ints, from_below: bool
) -> tuple[int, int, int]:
    """The price of the best schedule found or, ``from_below``, one that the true price is not under.

    Then come the tour's metres, and whether the price is proved to be the true one.
    """
    vehicle, outline = tables.vehicles[vehicle_type], outline_of(tables, vehicle_type, sequence)
    if outline.price == ILLEGAL:
        return ILLEGAL, ILLEGAL, int(True)
    found = _timing(tables, vehicle, sequence, outline)
    timing = _from_below(tables, vehicle, sequence, outline, found) if from_below else found
    if timing == NO_TIMING:
        return ILLEGAL, ILLEGAL, int(from_below)
    price = outline.price + duty.pay(vehicle, timing.duty_s) + duty.lateness_cents(timing.lateness)
    return price, outline.quantities.metres, int(from_below and timing == found)
