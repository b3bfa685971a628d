"""Pricing by labelling in every market: quickly, or exactly."""

from dataclasses import dataclass

from haulplan.colgen.columns import appraised, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.pricing.searcher import Searcher
from haulplan.colgen.pricing.trader import Care, Trade
from haulplan.colgen.rows import RowTable


@dataclass(frozen=True, slots=True)
class LabellingPricer:
    """Floors are proved if every market was searched exactly."""

    exchange: Exchange
    arcs: OpenArcs
    care: Care

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        exchange = self.exchange

        def job(searcher: Searcher, index: int) -> Trade:
            return exchange.traders[index].trade(searcher, self.arcs[index], duals, rows, self.care)

        trades = exchange.each(job)
        columns = appraised(
            exchange.tables, joined([part for trade in trades for part in trade.columns])
        ).distinct()
        proved = [trade.floors for trade in trades if trade.floors is not None]
        floors = exchange.floors(proved) if len(proved) == len(exchange.markets) else None
        return Priced(columns, floors, any(trade.capped for trade in trades))
