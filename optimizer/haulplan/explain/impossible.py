"""The orders that no plan can serve, found without planning the day."""

from collections.abc import Iterator

from haulplan.explain.effort import Effort
from haulplan.explain.fleet import vehicle_kinds
from haulplan.explain.obstacles import Prover
from haulplan.explain.unserved import explain_unserved
from haulplan.model.day import Day, Order
from haulplan.model.plan import Reason, Unserved
from haulplan.rules import judge
from haulplan.rules.route import services_of

_STEPS_TO_PROVE = 1_000_000


def impossible_orders(day: Day) -> Iterator[Order]:
    """Those that are proved so. Many an order has no tour of its own, yet is served in company."""
    vehicle_ids = [kind[0] for kind in vehicle_kinds(day)]
    prover = Prover(day, Effort(_STEPS_TO_PROVE))
    for order in day.orders.values():
        tours = (judge(day, vehicle_id, services_of(order)) for vehicle_id in vehicle_ids)
        hopeful = next((tour for tour in tours if tour.legal or not prover.obstacles(tour)), None)
        if hopeful is None:
            yield order
        else:  # A vehicle that suits one order suits many, so it is tried first from now on.
            vehicle_ids.remove(hopeful.vehicle_id)
            vehicle_ids.insert(0, hopeful.vehicle_id)


def why_impossible(day: Day, order: Order) -> Reason | None:
    """The smallest change that could help, if one is found within the usual effort."""
    entry = Unserved(
        order_id=order.id, location_id=order.location_id, penalty=0, verdict="missing", reasons=()
    )
    (explained,) = explain_unserved(day, (), [entry])
    return explained.reasons[0] if explained.verdict == "impossible" else None
