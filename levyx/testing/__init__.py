"""Checks that your own process, model or contract keeps the promises that levyx relies on."""

from levyx.testing.contracts import check_contract
from levyx.testing.models import check_model
from levyx.testing.processes import check_process

__all__ = ["check_contract", "check_model", "check_process"]
