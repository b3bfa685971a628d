"""Walks a changed tour under the rules, and notes what the resources' quick tests need to know about it."""

from haulplan.network import walk
from haulplan.network.evaluation import scheduled
from haulplan.network.intrinsics import seldom
from haulplan.network.jit import inlined, routine
from haulplan.network.resources import cost, limits, load, time, trips, zones
from haulplan.network.tables import ILLEGAL, NOBODY, PICKUP, Ints, Record, Records, Tables
from haulplan.search.overload import overload_of
from haulplan.search.solution import WorkingSolution, assign, set_cost


@routine
def update_tour(tables: Tables, solution: WorkingSolution, slot: int) -> bool:
    """Price a tour and renew its edges. If it is illegal they are void until it is updated again."""
    tour, sequence = solution.tours[slot], solution.sequences[slot]
    length, vehicle_type = tour["length"], tour["type"]
    if length == 0:
        assign(solution, slot, NOBODY)
        set_cost(solution, slot, 0, 0, 0)
        return True
    if seldom(tables.vehicles[vehicle_type]["max_trips"] > 1):
        return _update_trips(tables, solution, slot)
    lane = cost.tour_lane(tables, vehicle_type, sequence, length)
    zone_metres = zones.max_metres(tables, sequence, length)
    if lane < 0 or zone_metres == ILLEGAL or not load.fits(tables, vehicle_type, sequence, length):
        return False
    legal, state = _walk_forward(tables, solution, slot, zone_metres)
    vehicle = tables.vehicles[vehicle_type]
    price = walk.price(tables, vehicle, lane, state.quantities) if legal else ILLEGAL
    price = least_price = cost.with_load(tables, lane, state.quantities, sequence[:length], price)
    stops, metres, driving_s, working_s = state.quantities
    if seldom(vehicle["scheduled"]) and price != ILLEGAL:
        price, metres, _ = scheduled(tables, vehicle_type, sequence[:length], False)
    if price == ILLEGAL:
        return False

    tour["lane"], tour["beyond_least"], tour["trips"] = lane, price - least_price, 1
    limits.store(tour, state.left)
    summarise(tables, solution, slot)
    _walk_backward(tables, solution, slot)
    set_price(solution, slot, price, cost.Quantities(stops, metres, driving_s, working_s))
    return True


@routine
def _update_trips(tables: Tables, solution: WorkingSolution, slot: int) -> bool:
    """For a type that may reload. Totals would say nothing of one trip, so they are left empty."""
    tour, sequence = solution.tours[slot], solution.sequences[slot, : solution.tours[slot]["length"]]
    price, metres, _ = scheduled(tables, tour["type"], sequence, False)
    if price == ILLEGAL:
        return False
    summarise(tables, solution, slot)
    tour["lane"], tour["beyond_least"] = max(0, tables.lane_of[tour["type"], sequence[0]]), 0
    _time_trips(tables, tour, sequence, solution.edges[slot])
    set_price(solution, slot, price, cost.Quantities(0, metres, 0, 0))
    return True


@inlined
def _time_trips(tables: Tables, tour: Record, sequence: Ints, edges: Records) -> None:
    """Set the edges and their times. A call at the depot loads, and waits for its trip to be released."""
    vehicle = tables.vehicles[tour["type"]]
    profile, loading_s, before = vehicle["profile"], vehicle["reloading_s"], vehicle["start"]
    ready, picks_up, tour["trips"] = time.start(vehicle), False, 1
    if not vehicle["from_home"]:
        ready = max(ready, trips.ready_at(tables, sequence, 0) + loading_s)
    for place, index in enumerate(sequence):
        set_edge(edges[place], tables.legs[profile, before, index], before, index, True)
        edges[place]["ready"] = ready
        ready, before = earliest_departure(tables, profile, edges[place]), index
        picks_up |= tables.orders[index]["role"] == PICKUP
        if index == tables.depot_call:
            ready, picks_up = max(ready, trips.ready_at(tables, sequence, place + 1)) + loading_s, False
            tour["trips"] += 1
    last, returns = edges[len(sequence)], walk.returns(vehicle["always_returns"], picks_up)
    set_edge(last, tables.legs[profile, before, vehicle["end"]], before, vehicle["end"], returns)
    last["ready"], last["latest"], tour["returns"] = ready, time.deadline(vehicle, returns), returns
    for place in range(len(sequence) - 1, -1, -1):
        edges[place]["latest"] = latest_arrival(tables, profile, edges[place], edges[place + 1])
        edges[place]["latest"] -= loading_s * (sequence[place] == tables.depot_call)


@inlined
def set_price(solution: WorkingSolution, slot: int, price: int, quantities: cost.Quantities) -> None:
    """Note what a tour costs, once its loads are totalled."""
    set_cost(solution, slot, price, quantities.metres, overload_of(solution, slot))
    cost.store_tour(solution.tours[slot], quantities)


@inlined
def set_edge(edge: Record, leg: Record, before: int, after: int, driven: bool) -> None:
    """Set an edge's ends and its leg. A tour that ends at its last stop does not drive its last edge."""
    edge["before"], edge["after"] = before, after
    edge["metres"], edge["seconds"] = leg["metres"] * driven, leg["seconds"] * driven


@inlined
def _walk_forward(
    tables: Tables, solution: WorkingSolution, slot: int, zone_metres: int
) -> tuple[bool, walk.State]:
    """Set the edges, with the time at which each is reached. Gives the state at the tour's end."""
    tour, sequence, edges = solution.tours[slot], solution.sequences[slot], solution.edges[slot]
    vehicle = tables.vehicles[tour["type"]]
    legs, state = tables.legs[vehicle["profile"]], walk.start(vehicle, zone_metres)
    for place in range(tour["length"]):
        set_edge(edges[place], legs[state.last, sequence[place]], state.last, sequence[place], True)
        edges[place]["ready"] = state.time
        legal, state = walk.extend(tables, vehicle, state, sequence[place])
        if not legal:
            return False, state
    last, returns = edges[tour["length"]], walk.returns(vehicle["always_returns"], state.cargo.collecting)
    set_edge(last, legs[state.last, vehicle["end"]], state.last, vehicle["end"], returns)
    last["ready"], last["latest"], tour["returns"] = state.time, time.deadline(vehicle, returns), returns
    return walk.extend_to_end(tables, vehicle, state) if returns else (True, state)


@inlined
def _walk_backward(tables: Tables, solution: WorkingSolution, slot: int) -> None:
    """Find each edge's latest arrival. Without deadlines it is the same for all."""
    tour, edges = solution.tours[slot], solution.edges[slot]
    profile, timed = tables.vehicles[tour["type"]]["profile"], solution.totals[0]["timed"]
    for place in range(tour["length"] - 1, -1, -1):
        edge, following = edges[place], edges[place + 1]
        edge["latest"] = latest_arrival(tables, profile, edge, following) if timed else following["latest"]


@inlined
def _service_s(tables: Tables, edge: Record) -> int:
    order = tables.orders[edge["after"]]
    return int(time.service_s(order, walk.opens_stop(tables, edge["before"] + 0, order)))


@inlined
def earliest_departure(tables: Tables, profile: int, edge: Record) -> int:
    """When the order at an edge's far end is done."""
    arrival = edge["ready"] + edge["seconds"]
    return time.extend(tables, profile, edge["after"] + 0, arrival, _service_s(tables, edge))


@inlined
def latest_arrival(tables: Tables, profile: int, edge: Record, following: Record) -> int:
    """The last arrival at an edge's far end that is in time for the following edge."""
    done = following["latest"] - following["seconds"]
    return time.extend_backward(tables, profile, edge["after"] + 0, done, _service_s(tables, edge))


@inlined
def summarise(tables: Tables, solution: WorkingSolution, slot: int) -> None:
    """Total what does not depend on the sequence. The tour need not be legal."""
    tour = solution.tours[slot]
    load.clear(tour, solution.loads[slot])
    zones.clear(tour)
    cost.clear(tour)
    if tables.vehicles[tour["type"]]["max_trips"] > 1:
        return
    for place in range(tour["length"] - 1, -1, -1):
        add_to_summary(tables, solution, slot, solution.sequences[slot, place])


@inlined
def add_to_summary(tables: Tables, solution: WorkingSolution, slot: int, index: int) -> None:
    tour = solution.tours[slot]
    load.add(tables, tour, solution.loads[slot], index)
    zones.add(tables, tour, tables.orders[index])
    cost.add(tables, tour, tour["type"], index)
