"""A lower bound by Lagrangian relaxation that is valid at any moment: see docs/relaxation.md."""
