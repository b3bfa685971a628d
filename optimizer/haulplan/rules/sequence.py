"""Which services a tour may hold, and in what order."""

from haulplan.rules.findings import Fault, Findings, at_most
from haulplan.rules.route import Route


def precedence(route: Route) -> Findings:
    """Every delivery comes before every pickup, and a direct's drop follows its collection at once."""
    first_pickup = None
    for visit, following in zip(route.visits, [*route.visits[1:], None], strict=True):
        order = visit.order
        if order.kind == "pickup":
            first_pickup = first_pickup or order
        elif order.kind == "delivery" and first_pickup:
            yield Fault("precedence", f"delivery {order.id} comes after pickup {first_pickup.id}", visit)
        elif visit.action == "collect" and (following is None or following.order.id != order.id):
            yield Fault("precedence", f"direct {order.id} is not dropped right after its collection", visit)


def max_stops(route: Route) -> Findings:
    yield from at_most("max_stops", "the tour", route.stops, route.day.rules.max_stops, "stops")


def utilization(route: Route) -> Findings:
    """AR and A vehicles make at least one delivery, and R vehicles none."""
    use = route.vehicle.utilization
    if use in ("AR", "A") and not route.deliveries:
        yield Fault("utilization", f"an {use} vehicle must make at least one delivery")
    if use == "R":
        for visit in route.deliveries:
            yield Fault("utilization", f"an R vehicle cannot make delivery {visit.order.id}", visit)
