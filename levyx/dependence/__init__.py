"""How several firms move together: copulas, and processes with a component for each firm."""
