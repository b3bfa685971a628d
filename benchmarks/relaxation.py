"""The anytime bound alone, with no plan to guide it: ``python -m benchmarks.relaxation [NAME ...]``.

It prints the gap to the best plan known, in percent, after so many seconds of processor time.
"""

import argparse
import time

from benchmarks.best_known import best_known
from benchmarks.instances import SHAPES, load_instance
from haulplan.model.run import gap_percent
from haulplan.network.network import Network
from haulplan.relaxation.anytime import AnytimeBound
from haulplan.relaxation.warming import warm_up


def gaps(name: str, marks: list[float]) -> list[str]:
    if (best := best_known(name)) is None:
        return ["no plan known"] * len(marks)
    network = Network(load_instance(name))
    bound, no_plan, cells = AnytimeBound(network), network.solution(()), []
    began = time.process_time()
    for seconds in marks:
        while not bound.converged and time.process_time() - began < seconds:
            bound.advance(no_plan)
        gap = gap_percent(best.objective, int(bound.bound), best.objective - best.cost)
        cells.append("none" if gap is None else f"{gap:.1f}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.relaxation", description=__doc__)
    parser.add_argument("names", nargs="*", default=SHAPES, help="days or instances; by default the shapes")
    parser.add_argument("--seconds", nargs="+", type=float, default=[2, 25])
    arguments = parser.parse_args()
    marks = sorted(arguments.seconds)
    warm_up()
    print("| day |", *(f"{seconds:g} s |" for seconds in marks))
    print("| --- |" + " ---: |" * len(marks))
    for name in arguments.names:
        print(f"| {name} | {' | '.join(gaps(name, marks))} |", flush=True)


if __name__ == "__main__":
    main()
