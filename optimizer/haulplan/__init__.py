"""The haulplan optimizer: plans a day of transport and proves how good the plan is."""
