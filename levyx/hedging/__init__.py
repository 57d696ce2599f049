"""Hedging a defaultable claim by local risk minimisation."""

from levyx.hedging.backtest import Backtest
from levyx.hedging.firm import FirmHedge
from levyx.hedging.strategy import LocalRiskMinimization

__all__ = ["Backtest", "FirmHedge", "LocalRiskMinimization"]
