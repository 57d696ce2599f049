"""Estimating a model from a history, by maximum likelihood."""

from levyx.estimation.field import FieldFit, fit_field
from levyx.estimation.returns import ReturnsFit, fit_returns

__all__ = ["FieldFit", "ReturnsFit", "fit_field", "fit_returns"]
