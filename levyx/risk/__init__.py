"""How a position's value moves with the market, and with a model's parameters."""

from levyx.risk.market import Risk, market_risk
from levyx.risk.parameters import sensitivities

__all__ = ["Risk", "market_risk", "sensitivities"]
