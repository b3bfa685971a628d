"""How cheap the plans are: beside other open solvers on public instances, and on the synthetic days."""
