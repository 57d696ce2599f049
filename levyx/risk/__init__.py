"""How a position's value moves with the market, and with a model's parameters."""

from levyx.risk.book import BookRisk, Position, PositionRisk, book_risk
from levyx.risk.exposures import Exposure, exposure, sample_spreads
from levyx.risk.field_values import sample_values
from levyx.risk.market import Risk, market_risk
from levyx.risk.parameters import sensitivities
from levyx.risk.premium import RiskPremium, risk_premium, unlever

__all__ = [
    "BookRisk",
    "Exposure",
    "Position",
    "PositionRisk",
    "Risk",
    "RiskPremium",
    "book_risk",
    "exposure",
    "market_risk",
    "risk_premium",
    "sample_spreads",
    "sample_values",
    "sensitivities",
    "unlever",
]
