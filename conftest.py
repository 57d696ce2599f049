"""Keeps the doctests' pictures off the screen."""

import os

os.environ.setdefault("MPLBACKEND", "Agg")
