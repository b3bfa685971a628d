"""Finds what is wrong or doubtful in events, for ``validate`` and for the diagnostics of every plan."""

from haulplan_connector.validation.checks import checked, input_problems, with_problems

__all__ = ["checked", "input_problems", "with_problems"]
