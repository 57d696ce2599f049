"""How each measure reweights a jump."""

import enum
from typing import NamedTuple

import numpy as np

from levyx._core import ArrayFunction, FloatArray


class Kind(enum.Enum):
    ESSCHER = "Esscher measure"
    ENTROPY = "minimal entropy measure"
    MINIMAL = "minimal martingale measure"
    NUMERAIRE = "numeraire portfolio's measure"


class Weighting(NamedTuple):
    """The ratio w = ν^Q/ν at a jump x, whose return is x if `returns`, and exp(x) − 1 if not."""

    kind: Kind
    h: float
    returns: bool
    # For a factor that moves several assets: each one's own h, and its jump as a function of x.
    assets: tuple[tuple[float, ArrayFunction], ...] = ()

    def __repr__(self) -> str:
        return f"{self.kind.value} with h={self.h!r}"

    def gain(self, x: FloatArray) -> FloatArray:
        return x if self.returns else np.expm1(np.minimum(x, 300))

    def move(self, x: FloatArray) -> FloatArray:
        if self.assets:
            return np.sum([h * self._exposure(jump(x)) for h, jump in self.assets], axis=0)
        return self.h * self._exposure(x)

    def _exposure(self, x: FloatArray) -> FloatArray:
        return x if self.kind is Kind.ESSCHER else self.gain(x)

    def excess(self, x: FloatArray) -> FloatArray:
        """w − 1, accurate for a tiny jump."""
        move = self.move(x)
        if self.kind is Kind.MINIMAL:
            return move
        if self.kind is Kind.NUMERAIRE:
            return -move / np.maximum(1 + move, 1e-100)
        return np.expm1(np.minimum(move, 300))

    def weight(self, x: FloatArray) -> FloatArray:
        """w, accurate where it is tiny."""
        move = self.move(x)
        if self.kind is Kind.MINIMAL:
            return 1 + move
        if self.kind is Kind.NUMERAIRE:
            return 1 / np.maximum(1 + move, 1e-100)
        return np.exp(np.minimum(move, 300))

    @property
    def slope(self) -> float:
        """w′(0). The Brownian part gains a drift of this times its variance."""
        return -self.h if self.kind is Kind.NUMERAIRE else self.h

    @property
    def curvature(self) -> float:
        """w″(0)."""
        bend = 0.0 if self.returns or self.kind is Kind.ESSCHER else self.slope
        return bend + self.h**2 * {Kind.MINIMAL: 0, Kind.NUMERAIRE: 2}.get(self.kind, 1)
