"""A table of any size from a router, asked for block by block."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from haulplan_connector.fold.roads import great_circle_metres, on_sphere
from haulplan_connector.roads.router import Place, Router, Table, TooBigError

_OFF_ROAD_M_PER_S = 15 / 3.6


def measure(
    router: Router, sources: Sequence[Place], destinations: Sequence[Place], progress: Callable[[int], None]
) -> Table:
    """Every leg from the sources to the destinations. ``progress`` is told the size of each block."""
    shape = len(sources), len(destinations)
    whole = Table(np.empty(shape), np.empty(shape), {})
    first = 0
    while first < len(sources):
        side = router.table_size
        rows = _blocks(first, len(sources), side)[0]
        try:
            for columns in _blocks(0, len(destinations), side):
                block = router.table(sources[rows], destinations[columns])
                whole.metres[rows, columns], whole.seconds[rows, columns] = block.metres, block.seconds
                whole.snap_m.update(block.snap_m)
                progress(block.metres.size)
        except TooBigError:
            if side == 1:
                raise router.error(
                    "refuses even a table of two locations", "raise its --max-table-size"
                ) from None
            router.table_size = min(side, max(shape)) // 2 or 1
        else:
            first = rows.stop
    _add_ways_off_road(whole, sources, destinations)
    return whole


def _blocks(first: int, end: int, most: int) -> list[slice]:
    """Of even sizes: in a last block of two or three locations, a router might snap them to other roads."""
    count = math.ceil((end - first) / most)
    return [slice(*ends) for ends in pairwise(first + (end - first) * n // count for n in range(count + 1))]


def _add_ways_off_road(table: Table, sources: Sequence[Place], destinations: Sequence[Place]) -> None:
    """Lengthen each leg that is shorter than the crow flies.

    A router measures between the nearest points on its roads, so two yards at one gate come out 0 m apart.
    """
    ends = on_sphere([place.lat for place in destinations], [place.lon for place in destinations])
    for row, source in enumerate(sources):
        missing = (great_circle_metres(on_sphere(source.lat, source.lon), ends) - table.metres[row]).clip(0)
        table.metres[row] += missing
        table.seconds[row] += missing / _OFF_ROAD_M_PER_S
