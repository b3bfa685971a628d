"""Which vehicles suit which orders and locations."""

from haulplan.rules.findings import Fault, Findings
from haulplan.rules.route import Route


def suits_locations(route: Route) -> Findings:
    vehicle = route.vehicle
    for visit in route.visits:
        place = visit.location
        if visit.opens_stop and vehicle.vehicle_type in place.excluded_vehicle_types:
            yield Fault("vehicle_type", f"{place.id} does not admit type {vehicle.vehicle_type}", visit)
        if visit.opens_stop and (lacking := place.required_equipment - vehicle.equipment):
            yield Fault("equipment", f"{place.id} needs {', '.join(sorted(lacking))}", visit)


def suits_orders(route: Route) -> Findings:
    vehicle = route.vehicle
    for visit in route.visits:
        order = visit.order
        if visit.action == "drop":
            continue
        if lacking := order.required_equipment - vehicle.equipment:
            yield Fault("equipment", f"{order.id} needs {', '.join(sorted(lacking))}", visit)
        if vehicle.goods is not None and order.goods is not None and order.goods not in vehicle.goods:
            yield Fault(
                "goods_vehicle", f"{order.id} is {order.goods}, which the vehicle does not carry", visit
            )
