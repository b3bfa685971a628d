"""Pricing by labelling in every market: quickly, or exactly."""

from dataclasses import dataclass

from haulplan.colgen.columns import appraised, joined
from haulplan.colgen.duals import Duals
from haulplan.colgen.pricing.exchange import Exchange, OpenArcs
from haulplan.colgen.pricing.pricer import Priced
from haulplan.colgen.pricing.searcher import Searcher
from haulplan.colgen.pricing.trader import Trade
from haulplan.colgen.rows import RowTable


@dataclass(frozen=True, slots=True)
class LabellingPricer:
    """With no ``rivals`` it is exact. Otherwise hard markets get a beam search, which drops a label once so
    many others are as early, as cheap and as roomy. Floors are proved if no market needed a beam.
    """

    exchange: Exchange
    arcs: OpenArcs
    rivals: int = 0

    def price(self, duals: Duals, rows: RowTable) -> Priced:
        exchange = self.exchange

        def job(searcher: Searcher, index: int) -> Trade:
            return exchange.traders[index].trade(searcher, self.arcs[index], duals, rows, self.rivals)

        trades = exchange.each(job)
        columns = appraised(
            exchange.tables, joined([part for trade in trades for part in trade.columns])
        ).distinct()
        proved = [trade.least for trade in trades if trade.least is not None]
        return Priced(columns, exchange.floors(proved) if len(proved) == len(trades) else None)
