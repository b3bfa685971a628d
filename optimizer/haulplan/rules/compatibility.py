"""Which vehicles suit which orders and locations."""

from haulplan.rules.results import Breach, RuleResults
from haulplan.rules.trace import TracedTour


def suits_locations(tour: TracedTour) -> RuleResults:
    vehicle = tour.vehicle
    for visit in tour.visits:
        place = visit.location
        if visit.opens_stop and vehicle.vehicle_type in place.excluded_vehicle_types:
            yield Breach("vehicle_type", f"{place.id} does not admit type {vehicle.vehicle_type}", visit)
        if visit.opens_stop and (missing := place.required_equipment - vehicle.equipment):
            yield Breach("equipment", f"{place.id} needs {', '.join(sorted(missing))}", visit)


def suits_orders(tour: TracedTour) -> RuleResults:
    vehicle = tour.vehicle
    for visit in tour.visits:
        order = visit.order
        if visit.action == "drop":
            continue
        if missing := order.required_equipment - vehicle.equipment:
            yield Breach("equipment", f"{order.id} needs {', '.join(sorted(missing))}", visit)
        if vehicle.goods is not None and order.goods is not None and order.goods not in vehicle.goods:
            yield Breach(
                "goods_vehicle", f"{order.id} is {order.goods}, which the vehicle does not carry", visit
            )
