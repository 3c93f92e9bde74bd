"""The stable limit cycle, its multipliers and adjoint, and the verdict if there is none."""
