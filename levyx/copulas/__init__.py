"""Lévy copulas, which join jumps, and the ordinary copulas that some are built from."""

from levyx.copulas.levy import (
    ClaytonLevy,
    CommonJumps,
    CompleteDependence,
    Independence,
    LevyCopula,
)
from levyx.copulas.ordinary import Copula, CuadrasAuge, Gaussian
from levyx.copulas.time import TimeCopula

__all__ = [
    "ClaytonLevy",
    "CommonJumps",
    "CompleteDependence",
    "Copula",
    "CuadrasAuge",
    "Gaussian",
    "Independence",
    "LevyCopula",
    "TimeCopula",
]
