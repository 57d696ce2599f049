"""The exponent of a Lévy density, by quadrature that holds at any frequency."""

import numpy as np
from numpy.polynomial import legendre

from levyx._quadrature import find_panels, gauss_rule
from levyx._types import ArrayFunction, ComplexArray, Shaped
from levyx.measures._weighting import exp_remainder

_NODES = 24
_DEGREE = 9
# Past this many radians in half a panel, the density is integrated by parts.
_MAX_PHASE = 12.0
_EDGES = 2.0 ** np.r_[-44:-4, -4:10:0.5]


class DensityExponent:
    """∫ (exp(iux) − 1 − iux) density(x) dx, given ∫ x² density(x) dx."""

    def __init__(self, density: ArrayFunction, second_moment: float) -> None:
        panels = find_panels(
            lambda x, _: (x.ravel() ** 2 * density(x.ravel())).reshape(x.shape),
            np.append(_EDGES[:-1], -_EDGES[1:]),
            np.append(_EDGES[1:], -_EDGES[:-1]),
            absolute=1e-16,
            relative=1e-13,
        )
        start, end = (edge[panels.value != 0] for edge in (panels.start, panels.end))
        nodes, weights = gauss_rule(_NODES)
        self._ends, self._half = np.stack([start, end]), (end - start) / 2
        self._x = start[:, None] + np.outer(end - start, nodes)
        values = density(self._x.ravel()).reshape(self._x.shape)
        self._masses = values * np.outer(end - start, weights)
        self._smallest = second_moment - (self._x**2 * self._masses).sum()
        series = (values * weights) @ legendre.legvander(2 * nodes - 1, _DEGREE)
        series = (series * (2 * np.arange(_DEGREE + 1) + 1)).T
        self._derivatives = np.array(
            [legendre.legval([-1, 1], legendre.legder(series, n)).T for n in range(_DEGREE + 1)]
        )

    def __call__(self, u: ComplexArray) -> ComplexArray:
        with np.errstate(all="ignore"):
            values = [self._at(complex(point)) for point in u.ravel()]
        return np.array(values, dtype=complex).reshape(u.shape)

    def _at(self, u: complex) -> complex:
        fast = abs(u.real) * self._half > _MAX_PHASE
        powers: Shaped = 1j * u * self._x[~fast]
        powers.real = np.minimum(powers.real, 700)
        total = (exp_remainder(powers) * self._masses[~fast]).sum() - u * u * self._smallest / 2
        if fast.any():
            ratio = -1 / (1j * u * self._half[fast])
            ends = (
                self._derivatives[:, :, fast] * ratio ** np.arange(_DEGREE + 1)[:, None, None]
            ).sum(0)
            waves = ends * np.exp(1j * u * self._ends[:, fast]) / (1j * u)
            total += np.nansum(waves[1] - waves[0])
            total -= ((1 + 1j * u * self._x[fast]) * self._masses[fast]).sum()
        return complex(total)
