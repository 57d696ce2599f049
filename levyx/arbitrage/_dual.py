"""The dual problem: the discount factors that leave the least largest spread.

    minimise θ   where   flows·d + spread = price,   0 ≤ spread ≤ θ × price,   d in the risk's cone.

The primal portfolio is its multipliers.
"""

from typing import Any

import numpy as np
import scipy

from levyx._core import FloatArray
from levyx.arbitrage._solver import INFEASIBLE, UNBOUNDED, Programme
from levyx.arbitrage.risks import DefaultFree, RiskMeasure


class Dual:
    """The variables are the cone's, then each bond's spread over its price, then θ.

    With a `risk_weight` it is the sequential problem, in which d is that many of the risk's
    weights plus any falling factors.
    """

    def __init__(
        self, prices: FloatArray, flows: FloatArray, risk: RiskMeasure, risk_weight: float | None
    ) -> None:
        dates, count = flows.shape
        to_factors, under, mass = risk._cone(dates)
        if risk_weight is not None:
            falling = DefaultFree()._cone(dates)
            to_factors = scipy.sparse.hstack([to_factors, falling.to_weights])
            under, mass = scipy.sparse.block_diag([under, falling.under]), np.pad(mass, (0, dates))
        size, identity = len(mass), scipy.sparse.identity(count)
        self.spreads = slice(size, size + count)
        self.to_factors = scipy.sparse.hstack(
            [to_factors, scipy.sparse.csr_array((dates, count + 1))], format="csr"
        )
        self.mass = np.pad(mass, (0, count + 1))
        values = scipy.sparse.csr_array((flows / prices).T) @ to_factors
        equal = scipy.sparse.hstack([values, identity, scipy.sparse.csr_array((count, 1))])
        right = np.ones(count)
        if risk_weight is not None:
            equal = scipy.sparse.vstack([equal, scipy.sparse.csr_array(self.mass[None])])
            right = np.append(right, risk_weight)
        capped = scipy.sparse.hstack([identity, scipy.sparse.csr_array(-np.ones((count, 1)))])
        self._cone_rows = under.shape[0]
        self.programme = Programme(
            equal.tocsr(),
            right,
            scipy.sparse.block_diag([under, capped], format="csr"),
            np.tile([0, np.inf], (size + count + 1, 1)),
        )

    def solve(self) -> tuple[float, FloatArray]:
        """θ, and the value of each bond in the primal portfolio."""
        result = self.programme.minimise(self._unit(-1), INFEASIBLE)
        if result.status:
            raise ValueError(
                "the objective is unbounded: buying a bond lowers the weighted risk by more than "
                "its weighted price. Lower risk_weight"
            )
        equal, right, under, bounds = self.programme
        bounds, rows = bounds.copy(), self._cone_rows
        bounds[self.spreads, 1] = bounds[-1] = optimum = max(float(result.fun), 0.0)
        # Whatever has a multiplier is tight in every optimal dual.
        bounds[self.spreads, 0] = optimum * (result.ineqlin.marginals[rows:] < -1e-9)
        bounds[result.lower.marginals > 1e-9] = 0
        self._optimal = Programme(equal, right, under[:rows], bounds).tightened(
            result.ineqlin.marginals[:rows] < -1e-9
        )
        return optimum, -result.eqlin.marginals[: self.spreads.stop - self.spreads.start]

    def choose(self) -> FloatArray:
        """The optimal dual of least total spread, and then of the least late factors."""
        cost = np.zeros(len(self.mass))
        cost[self.spreads] = 1
        result, bounds = self._optimal.minimise(cost), self._optimal.bounds
        tight = np.abs(result.ineqlin.marginals) > 1e-9
        pinned = np.abs(result.lower.marginals + result.upper.marginals) > 1e-9
        face = self._optimal.tightened(tight)
        face = face._replace(bounds=np.where(pinned[:, None], result.x[:, None], bounds))
        if face.is_a_point():
            return result.x
        # Irrational weights leave no tie.
        weights = np.sqrt(np.pi + np.arange(self.to_factors.shape[0]))
        return face.minimise(weights @ self.to_factors).x

    def ranges(self, readers: Any, known: FloatArray, ceiling: float) -> FloatArray:
        """The least and the greatest of each row of `readers` @ x over the optimal duals."""
        low, high = readers @ known, readers @ known
        for i in range(len(low)):
            for sign in (1, -1):
                if (low[i] if sign > 0 else ceiling - high[i]) > 1e-12:
                    result = self._optimal.minimise(sign * readers[[i]].toarray()[0], UNBOUNDED)
                    if result.status:
                        high[i] = np.inf
                    else:
                        low = np.minimum(low, readers @ result.x)
                        high = np.maximum(high, readers @ result.x)
        return np.column_stack([np.maximum(low, 0), high])

    def largest_risk_weight(self) -> float:
        free = self.programme._replace(
            equal=self.programme.equal[:-1], right=self.programme.right[:-1]
        )
        result = free.minimise(-self.mass, UNBOUNDED)
        return np.inf if result.status else -float(result.fun)

    def _unit(self, index: int) -> FloatArray:
        return np.eye(1, len(self.mass), index % len(self.mass))[0]
