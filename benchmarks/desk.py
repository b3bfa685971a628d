"""The planner's desk on the 14 synthetic days: what looser limits save, and how steady a re-plan is.

python benchmarks/desk.py what-if
python benchmarks/desk.py late-order

Each prints the Markdown table of docs/desk.md.
"""

import argparse
import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import haulplan
from haulplan import Day, Options
from haulplan_connector.files import load_day

DAYS = Path(__file__).parents[2] / "shared" / "days"


def load(number: int) -> Day:
    return load_day([DAYS / "network.jsonl", DAYS / f"day-{number:02}.jsonl"])


def row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def heading(*names: str) -> str:
    return f"{row(*names)}\n{row(*['---'] * len(names))}"


def what_if(numbers: list[int], options: Options) -> Iterator[str]:
    """A saving is given as a share of the tours' cost only where no penalty is part of it."""
    yield heading(
        "day", "real rules", "loosened", "saving", "of cost", "proved at least", "tours over a real limit"
    )
    shares, rules = [], Counter[str]()
    for number in numbers:
        plan = haulplan.solve(load(number), options, relax=["thesis"])
        mark = plan.what_if
        assert mark is not None
        same_orders = mark.baseline_unserved_cost == plan.unserved_cost
        share = 100 * mark.saving / (mark.baseline_objective - mark.baseline_unserved_cost)
        shares += [share] * same_orders
        bound = mark.baseline_lower_bound
        rules.update(violation.rule for violation in mark.violations)
        yield row(
            f"{number:02}",
            f"{mark.baseline_objective / 100:.0f}",
            f"{plan.objective / 100:.0f}",
            f"{mark.saving / 100:.0f}",
            f"{share:.2f}%" if same_orders else "serves more orders",
            "-" if bound is None else f"{max(0, bound - plan.objective) // 100}",
            f"{len({violation.vehicle_id for violation in mark.violations})} of {len(plan.tours)}",
        )
    if shares:
        yield f"\nMean saving on the {len(shares)} days with equal penalties: {mean(shares):.2f}%."
    yield f"Real limits exceeded: {', '.join(f'`{rule}` {count}' for rule, count in rules.most_common())}."


def late_order(numbers: list[int], options: Options, replan_s: float) -> Iterator[str]:
    """Each day is planned without one delivery, drawn at random, which then comes in late."""
    yield heading("day", "orders", "late order", "served", "seconds", "tours untouched", "objective change")
    for number in numbers:
        day = load(number)
        late = random.Random(number).choice(
            sorted(key for key in day.orders if day.orders[key].kind == "delivery")
        )
        first = haulplan.solve(
            replace(day, orders={k: v for k, v in day.orders.items() if k != late}), options
        )
        began = time.monotonic()
        second = haulplan.solve(day, replace(options, time_limit_s=replan_s), start=first.assignments)
        seconds = time.monotonic() - began
        assert second.changes is not None
        yield row(
            f"{number:02}",
            len(day.orders),
            late,
            "no" if any(order.order_id == late for order in second.unserved) else "yes",
            f"{seconds:.1f}",
            f"{len(second.changes.unchanged_vehicle_ids)} of {len(first.tours)}",
            f"{(second.objective - first.objective) / 100:+.0f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["what-if", "late-order"])
    parser.add_argument("--days", type=int, nargs="+", help="all 14, or for late-order the six largest")
    parser.add_argument("--time-limit", type=float, default=60, help="for a what-if, or for the first plan")
    parser.add_argument("--replan-limit", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    flags = parser.parse_args()

    haulplan.warm_up()
    options = Options(time_limit_s=flags.time_limit, threads=flags.threads)
    if flags.table == "what-if":
        lines = what_if(flags.days or list(range(1, 15)), options)
    else:
        lines = late_order(flags.days or list(range(1, 7)), options, flags.replan_limit)
    for line in lines:
        print(line, flush=True)


if __name__ == "__main__":
    main()
