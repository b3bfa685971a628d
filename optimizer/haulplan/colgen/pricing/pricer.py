"""What column generation asks of a pricer."""

import math
from typing import NamedTuple, Protocol

from haulplan.colgen.columns import Columns
from haulplan.colgen.duals import Duals
from haulplan.colgen.rows import RowTable
from haulplan.network.tables import Flags, Floats


class Priced(NamedTuple):
    """Promising legal tours and, from a pricer that can prove it, a lower bound on each type's reduced costs.

    ``capped`` says that a longer search might have raised a bound. No tour's reduced cost is under its price
    times ``least_ratio``. ``hard_orders`` are those of the zones in which completion bounds were too loose.
    """

    columns: Columns
    least_costs: Floats | None = None
    capped: bool = False
    least_ratio: float = -math.inf
    hard_orders: Flags | None = None


class Pricer(Protocol):
    def price(self, duals: Duals, rows: RowTable) -> Priced: ...
