"""Drawing increments and paths."""
