"""The field's coefficients on a quadrature in time."""

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from levyx._quadrature import gauss_rule
from levyx._types import FloatArray
from levyx._validation import as_floats
from levyx.kernels import Kernel
from levyx.methods._law import merge_times
from levyx.methods.pide._equation import Term
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.processes._density import jump_nodes
from levyx.processes.base import LevyProcess
from levyx.processes.sampling._truncation import Truncation


class Loadings(NamedTuple):
    """How some quantities move at each time, with the quantity on the last axis.

    `gaussian` has an axis for the independent noises. `jump` has one for the marks ξ, and holds
    the move over ξ.
    """

    gaussian: FloatArray
    jump: FloatArray


class Snapshot(NamedTuple):
    """At `times`, with their quadrature `weights`: the loadings of λ(θ), of ∫₀^θ λ, and of r."""

    times: FloatArray
    weights: FloatArray
    intensity: Loadings
    cumulative: Loadings
    rate: Loadings


def takes(term: Term, count: int) -> bool:
    """Whether a term is a function that needs this many arguments."""
    if not callable(term):
        return False
    parameters = inspect.signature(term).parameters.values()
    return (
        sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters) == count
    )


class Coefficients:
    def __init__(
        self,
        volatility: Term,
        jump_loading: Term,
        jumps: LevyProcess | None,
        kernel: Kernel,
        rate: ExtendedVasicek,
    ) -> None:
        self._volatility, self._jump_loading, self.rate = volatility, jump_loading, rate
        varied = takes(volatility, 3) or takes(rate.volatility, 2)
        self._cells = kernel.centres if varied else np.zeros(1)
        self._root = (
            kernel._root()
            if varied
            else np.full((1, 1), np.linalg.norm(kernel._root().sum(axis=0)))
        )
        self.truncation = None if jumps is None else Truncation(jumps, 500.0)
        sizes, rates, self.small = (
            (np.zeros(0), np.zeros(0), 0.0) if jumps is None else jump_nodes(jumps)
        )
        variances = sizes**2 * rates
        keep = variances > 1e-17 * variances.sum()
        self.sizes, self.rates = sizes[keep], rates[keep]
        self.lowest = math.inf if jumps is None else -jumps.strip[0]
        self.marks = np.ones(1)
        if jumps is not None and (takes(jump_loading, 3) or takes(rate.jump_loading, 2)):
            self.marks = np.union1d(self._spread_marks(), jumps._atoms.sizes)
        self.spread = np.array(
            [np.interp(self.sizes, self.marks, row) for row in np.eye(len(self.marks))]
        ).T
        self.spread = self.spread.reshape(len(self.sizes), len(self.marks)) * self.sizes[:, None]

    def _spread_marks(self) -> FloatArray:
        """Closer together where more of the variance lies."""
        order = np.argsort(self.sizes)
        shares = np.cumsum(np.abs(self.sizes * self.rates**0.5)[order] ** 0.5)
        return self.sizes[order][
            shares.searchsorted(np.linspace(0, shares[-1], 129)).clip(max=len(order) - 1)
        ]

    def snapshot(
        self, start: float, end: float, maturities: FloatArray, panels: int = 24, order: int = 4
    ) -> Snapshot:
        """Coefficients may have a kink where the time passes a maturity."""
        cuts = merge_times(np.linspace(start, end, panels + 1), maturities)
        nodes, weights = gauss_rule(order)
        times = (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel()
        gaussian = [
            self._by_maturity("volatility", self._volatility, t, maturities, self._cells)
            for t in times
        ]
        jump = [
            self._by_maturity("jump_loading", self._jump_loading, t, maturities, self.marks)
            for t in times
        ]
        own, summed = (
            Loadings(self._root.T @ np.array(gaussian)[:, k], np.array(jump)[:, k]) for k in (0, 1)
        )
        if summed.jump.max(initial=0) >= self.lowest:
            raise ValueError(
                "jump_loading is too large for these downward jumps: survival has no mean"
            )
        rate = Loadings(
            self._root.T
            @ np.array(
                [_values("volatility", self.rate.volatility, (t,), self._cells) for t in times]
            )[..., None],
            np.array(
                [_values("jump_loading", self.rate.jump_loading, (t,), self.marks) for t in times]
            )[..., None],
        )
        return Snapshot(times, np.outer(np.diff(cuts), weights).ravel(), own, summed, rate)

    def at_sizes(self, jump: FloatArray) -> FloatArray:
        """The moves at the quadrature's jump sizes."""
        return self.spread @ jump

    def small_loading(self, jump: FloatArray) -> FloatArray:
        """The move over ξ for a tiny jump."""
        return jump[..., int(np.abs(self.marks).argmin()), :]

    def _by_maturity(
        self, name: str, term: Term, t: float, maturities: FloatArray, xi: FloatArray
    ) -> FloatArray:
        """A coefficient and its integral from 0, with a row for each ξ and a column a maturity."""
        last = maturities.max()
        cuts = np.union1d(np.append(np.linspace(0, last, 9), min(t, last)), maturities)
        nodes, weights = gauss_rule(6)
        inner = (cuts[:-1, None] + np.outer(np.diff(cuts), nodes)).ravel()
        values = _values(name, term, (t, np.append(maturities, inner)[None]), xi[:, None])
        if name == "jump_loading" and (values * (xi[:, None] if takes(term, 3) else 1)).min() < 0:
            raise ValueError(
                f"jump_loading must not be negative, got a negative value at time {t:g}"
            )
        pieces = (
            values[:, len(maturities) :].reshape(len(xi), -1, len(nodes)) @ weights * np.diff(cuts)
        )
        totals = np.pad(pieces.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.array([values[:, : len(maturities)], totals[:, cuts.searchsorted(maturities)]])


def _values(name: str, term: Any, arguments: tuple[Any, ...], xi: FloatArray) -> FloatArray:
    """A term that takes ξ is divided by it, if it is a jump's."""
    general = takes(term, len(arguments) + 1)
    full = np.broadcast_arrays(*arguments[1:], xi) if general else arguments[1:]
    try:
        values = term(arguments[0], *full) if callable(term) else term
    except (TypeError, ValueError):
        values = np.vectorize(term, otypes=[float])(arguments[0], *full)
    shape = np.broadcast_shapes(*map(np.shape, arguments), xi.shape)
    return np.broadcast_to(as_floats(name, values), shape) / (
        xi if general and name == "jump_loading" else 1
    )
