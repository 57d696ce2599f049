"""Checks that a process or a default model of your own keeps the promises that levyx relies on."""

from levyx.testing.models import check_model
from levyx.testing.processes import check_process

__all__ = ["check_model", "check_process"]
