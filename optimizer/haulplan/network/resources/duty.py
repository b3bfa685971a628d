"""The duty: what a vehicle's whole schedule must keep to, and what its length and its lateness cost.

Whether a sequence has such a schedule is found by `haulplan.network.scheduling`, once the tour is whole.
Quick tests know only the *least duty*: loading, work, and the pauses that so much work needs wherever they
fall. No legal schedule is shorter. Labels know the limits that follow from it, and a line under its pay.

``laws`` has rows of `LAW`. ``breaks`` has rows of `BREAK`, in order of time for each type.
"""

import bisect
from dataclasses import fields
from typing import Any

import numpy as np

from haulplan.model.hours import DriverLimits
from haulplan.model.tariff import RATE_PARTS
from haulplan.network.jit import inlined
from haulplan.network.resources.price_terms import Quantities
from haulplan.network.resources.resource import Resource
from haulplan.network.tables import UNLIMITED, Record, Records, Tables, int_record

BREAK = int_record("open", "close", "seconds")

LAW = int_record(
    *(figure.name for figure in fields(DriverLimits)),  # `UNLIMITED` for a rule that the law lacks
    "only_driving_is_limited",  # service counts as a break, and may go on past the daily span
)
NO_LAW = 0
"""The row of ``laws`` that limits nothing."""

HOUR_PARTS, _MINUTE_PARTS = 3600 * RATE_PARTS, 60 * RATE_PARTS


@inlined
def pauses_due(law: Record, work_s: int) -> int:
    """What the pauses between two rests must come to, for so much work."""
    if work_s > law["long_day_s"]:
        return int(max(law["long_day_pauses_s"], law["medium_day_pauses_s"]))
    return int(law["medium_day_pauses_s"]) if work_s > law["medium_day_s"] else 0


@inlined
def _interruptions(amount: int, most: int) -> int:
    """How often something must be interrupted, if no more than ``most`` of it may be done at a stretch."""
    return 0 if amount <= most else (amount - 1) // most


@inlined
def least_pauses(law: Record, driving_s: int, work_s: int) -> int:
    """The least that a driver pauses and rests in all. It never falls as driving or work grow."""
    rest, rests = law["daily_rest_s"], _interruptions(driving_s, law["max_daily_driving_s"])
    if law["only_driving_is_limited"]:  # A service can stand in for every break.
        return int(rests * rest)
    rests = max(rests, _interruptions(work_s, law["max_daily_span_s"]))
    breaks = _interruptions(driving_s, law["max_driving_between_breaks_s"])
    pauses = _interruptions(work_s, law["max_work_between_pauses_s"])
    # A rest is no shorter than a break, and can stand in for one.
    shortest_break = min(law["break_s"], law["first_break_part_s"] + law["second_break_part_s"])
    for_driving = max(breaks - rests, 0) * min(shortest_break, rest)
    for_work = max(pauses - rests, 0) * min(law["work_pause_s"], rest)
    # One more rest may shorten each day's work so much that it needs no pauses.
    in_total = 0 if rests else min(pauses_due(law, work_s), rest)
    return int(rests * rest + max(for_driving, for_work, in_total))


@inlined
def least_duty(law: Record, loading_s: int, driving_s: int, working_s: int) -> int:
    """No legal duty with so much driving, and so much working time beside loading, is shorter."""
    work_s = loading_s + working_s
    return int(work_s + least_pauses(law, driving_s, work_s))


def implied_limits(law: Record, loading_s: int, longest_s: int) -> tuple[int, int]:
    """The most driving, and the most working time, that a duty no longer than this can hold."""
    if longest_s >= UNLIMITED // 4:
        return UNLIMITED, UNLIMITED
    amounts = range(max(longest_s, 0) + 1)
    return (
        bisect.bisect_right(amounts, longest_s, key=lambda each: least_duty(law, loading_s, each, each)) - 1,
        bisect.bisect_right(amounts, longest_s, key=lambda each: least_duty(law, loading_s, 0, each)) - 1,
    )


# Pay. Rates are in `RATE_PARTS` of a cent.


@inlined
def _rounded(amount: int, unit: int) -> int:
    return (amount + unit // 2) // unit


@inlined
def pay(vehicle: Record, duty_s: int) -> int:
    """The cents for a duty of this length, beside its trips' prices. They never fall as it grows."""
    overtime_s = max(duty_s - vehicle["overtime_after_s"], 0)
    hours, overtime = vehicle["per_hour"] * duty_s, vehicle["overtime_per_hour"] * overtime_s
    return int(vehicle["daily_fixed"] + _rounded(hours, HOUR_PARTS) + _rounded(overtime, HOUR_PARTS))


@inlined
def lateness_cents(lateness: int) -> int:
    """For a sum of late seconds, each times its rate a minute."""
    return _rounded(lateness, _MINUTE_PARTS)


@inlined
def is_paid_by_time(vehicle: Record) -> Any:
    """It also takes arrays."""
    return (vehicle["per_hour"] | vehicle["overtime_per_hour"]) != 0


@inlined
def least_pay(tables: Tables, vehicle: Record, quantities: Quantities) -> int:
    if not is_paid_by_time(vehicle):
        return int(vehicle["daily_fixed"])
    law = tables.laws[vehicle["law"]]
    return pay(vehicle, least_duty(law, vehicle["loading_s"], quantities.driving_s, quantities.working_s))


@inlined
def hourly_cents_per_second(vehicle: Record) -> float:
    return float(vehicle["per_hour"] / HOUR_PARTS)


@inlined
def per_second(vehicle: Record) -> float:
    """The cents for a second of work, on the line under its pay."""
    return float(vehicle["wage"] / HOUR_PARTS)


@inlined
def linear_pay(vehicle: Record, working_s: int) -> int:
    """No tour with so much working time is paid less.

    It is rounded down; `haulplan.network.wages` fits it.
    """
    return int(vehicle["pay_at_no_work"] + vehicle["wage"] * working_s // HOUR_PARTS)


def plain_pay_at_no_work(vehicle: Any) -> int:
    """For a line that counts no pause and no overtime, and whose wage is the hourly rate."""
    return int(vehicle["daily_fixed"] + vehicle["per_hour"] * vehicle["loading_s"] // HOUR_PARTS)


def granularity(tables: Tables) -> int:
    """A number of cents that divides the pay and the lateness cost of every tour; 0 if there is none."""
    by_time = is_paid_by_time(tables.vehicles).any() or prices_lateness(tables.orders).any()
    return 1 if by_time else int(np.gcd.reduce(tables.vehicles["daily_fixed"]))


@inlined
def prices_lateness(order: Record) -> Any:
    """It also takes arrays."""
    return (order["late_per_min"] | order["drop_late_per_min"]) != 0


@inlined
def may_pause(vehicle: Record) -> Any:
    """Whether its driver has a law or fixed breaks. It also takes arrays."""
    return (vehicle["law"] != NO_LAW) | (vehicle["breaks_to"] > vehicle["breaks_from"])


def needs_scheduling(orders: Records, vehicles: Records) -> Any:
    """By type: whether the walk may fail to tell a tour's legality or its price."""
    for_all = (prices_lateness(orders) | (orders["ready_at"] > 0) | (orders["max_duty_s"] < UNLIMITED)).any()
    for_all |= (orders["kind"] != orders["role"]).any()  # Then the walk relaxes some node.
    return for_all | may_pause(vehicles) | is_paid_by_time(vehicles) | (vehicles["max_duty_s"] < UNLIMITED)


def _in_use(tables: Tables) -> bool:
    return bool(tables.vehicles["scheduled"].any())


RESOURCE = Resource(
    in_use=_in_use,
    only_forbids=True,  # What it charges reaches every pruning through `linear_pay`.
    has_quick_test=False,
    has_backward=True,
    labels_are_exact=False,
    order_fields=(
        "max_duty_s",  # of a tour that begins with the order
        "ready_at",  # loading begins no earlier
        "begins_by",  # where windows repeat, the order gives no reason to begin later than this
        "max_late_s",  # how much of each of its rows in `windows` is late
        "late_per_min",
        "drop_max_late_s",
        "drop_late_per_min",
    ),
    vehicle_fields=(
        "law",  # its row in `laws`
        "loading_s",  # that every duty has
        "wage",
        "per_hour",
        "overtime_after_s",
        "overtime_per_hour",
    ),
    type_fields=(
        "scheduled",  # see `needs_scheduling`
        "daily_fixed",
        "pay_at_no_work",
        "max_duty_s",
        "has_deadlines",  # whether any window or shift can be missed today
        "first_begin",
        "begins_by",
        "begin_windows_from",  # its rows in `windows`
        "begin_windows_to",
        "end_windows_from",
        "end_windows_to",
        "breaks_from",  # its rows in `breaks`
        "breaks_to",
    ),
)
