"""Holds an audited plan against ours."""

from dataclasses import replace

from haulplan.model.audit import Audit, Comparison
from haulplan.model.plan import Plan


def compare(audit: Audit, plan: Plan) -> Audit:
    """The audit, with how far it lies above a plan of the same day and that plan's bound.

    An audit with tours that have no price comes back as it is, since its objective is too low to compare.
    """
    if (audit.depot_id, audit.date, audit.input_digest) != (plan.depot_id, plan.date, plan.input_digest):
        raise ValueError("the audit and the plan are not of the same input")
    if audit.unpriced_vehicle_ids:
        return audit
    above_plan = audit.objective - plan.objective
    above_bound = above_bound_percent = None
    if plan.lower_bound is not None:
        above_bound = audit.objective - plan.lower_bound
        above_bound_percent = _percent(above_bound, plan.lower_bound - plan.unserved_cost)
    comparison = Comparison(
        our_objective=plan.objective,
        lower_bound=plan.lower_bound,
        above_plan=above_plan,
        above_plan_percent=_percent(above_plan, plan.cost),
        above_bound=above_bound,
        above_bound_percent=above_bound_percent,
    )
    return replace(audit, comparison=comparison)


def _percent(difference: int, base: int) -> float | None:
    if difference == 0:
        return 0.0
    return 100 * difference / base if base > 0 else None
