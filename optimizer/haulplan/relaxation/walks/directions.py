"""Ways to share out the price of tours among orders, from which the multipliers start.

None needs to be right: any multipliers give a valid bound.
"""

from collections.abc import Sequence

import numpy as np

from haulplan.network.tables import NO_LEG, Floats
from haulplan.relaxation.arcs import Measure
from haulplan.relaxation.pricing import Direction
from haulplan.relaxation.problem import Problem
from haulplan.relaxation.walks.resources import ClassResources


def directions_of(problem: Problem, classes: Sequence[ClassResources]) -> list[Direction]:
    """The legs to the nearest neighbours; and, by the use of each limit, the fixed price and the way out."""
    limit_count = sum(len(known.limits) for known in classes)
    local = _least([_local(known, known.fleet.price) for known in classes])
    directions = [Direction(local, np.zeros(limit_count), (0.9, 0.9, 0.9, 0.9))]
    use = {name: _least([_share(known, name) for known in classes]).sum() for name in _names(classes)}
    tightest = max(use.values(), default=0)
    for name, total in sorted(use.items(), key=lambda entry: -entry[1]):
        if total > 0 and total >= 0.4 * tightest:
            weight = float(len(directions) == 1)
            shares = [_share(known, name) for known in classes]
            prices = [max(known.fleet.fixed.min(), 0) for known in classes]
            paid = [
                price * (limit.name == name)
                for known, price in zip(classes, prices, strict=True)
                for limit in known.limits
            ]
            fixed = [
                _times(share, known.fleet.fixed.min(axis=0))
                for known, share in zip(classes, shares, strict=True)
            ]
            radial = [_times(share, _round_trip(known)) for known, share in zip(classes, shares, strict=True)]
            directions.append(Direction(_least(fixed), np.array(paid), (weight, 0, weight, 0)))
            directions.append(
                Direction(_least(radial), np.zeros(limit_count), (0, 0, 0.8 * weight, 0.8 * weight))
            )
    return [direction for direction in directions if direction.orders.any()]


def _names(classes: Sequence[ClassResources]) -> list[str]:
    return list(dict.fromkeys(limit.name for known in classes for limit in known.limits))


def _least(by_class: list[Floats]) -> Floats:
    """By order, the least that any class which serves it asks."""
    least = np.min(by_class, axis=0)
    return np.where(np.isfinite(least), least, 0)


def _times(share: Floats, price: Floats) -> Floats:
    product = np.full(len(share), np.inf)
    np.multiply(share, price, out=product, where=np.isfinite(share + price))
    return product


def _share(known: ClassResources, name: str) -> Floats:
    for limit in known.limits:
        if limit.name == name:
            return _local(known, limit.measure) / limit.most
    return np.where(known.fleet.served, 0, np.inf)


def _local(known: ClassResources, measure: Measure) -> Floats:
    """By order: the mean of its two shortest arcs, counting the one from the start."""
    nodes, legs = known.fleet.graph
    heads, tails = np.arange(len(nodes))[:, None], known.nearest[:, :2]
    inner, first = legs[tails, heads], known.fleet.vehicle.first_legs[:, None]
    options = np.concatenate((inner, first), axis=1)
    opens = np.c_[nodes["target"][tails] != nodes["origin"][heads], np.ones(len(nodes))]
    amounts = measure.per_metre * options["metres"] + measure.per_second * options["seconds"]
    amounts = np.where(options["metres"] == NO_LEG, np.inf, amounts + opens * measure.opening[heads])
    two = np.sort(amounts, axis=1)[:, :2]
    mean = np.where(np.isfinite(two[:, 1]), two.mean(axis=1), two[:, 0])
    return np.where(known.fleet.served, mean + measure.visit, np.inf)


def _round_trip(known: ClassResources) -> Floats:
    vehicle = known.fleet.vehicle
    metres = np.maximum(vehicle.first_legs["metres"], 0.0) + np.maximum(vehicle.last_legs["metres"], 0.0)
    return np.asarray(known.fleet.price.per_metre * metres)
