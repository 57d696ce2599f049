"""Lévy copulas, which join jumps, and the ordinary copulas that some are built from."""

from levyx.dependence.copulas.levy import (
    ClaytonLevy,
    CommonJumps,
    CompleteDependence,
    Independence,
    LevyCopula,
)
from levyx.dependence.copulas.ordinary import CookJohnson, Copula, CuadrasAuge, Gaussian
from levyx.dependence.copulas.time import TimeCopula

__all__ = [
    "ClaytonLevy",
    "CommonJumps",
    "CompleteDependence",
    "CookJohnson",
    "Copula",
    "CuadrasAuge",
    "Gaussian",
    "Independence",
    "LevyCopula",
    "TimeCopula",
]
