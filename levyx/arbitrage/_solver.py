"""Linear programmes on HiGHS."""

from typing import Any, NamedTuple

import numpy as np
import scipy

from levyx._core import BoolArray, FloatArray

_OPTIONS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    # The default, steepest edge, saves too few steps here to pay for itself.
    "simplex_dual_edge_weight_strategy": "devex",
}
INFEASIBLE, UNBOUNDED = 2, 3


class Programme(NamedTuple):
    """equal @ x = right, under @ x ≤ 0, and each x within its row of `bounds`."""

    equal: Any
    right: FloatArray
    under: Any
    bounds: FloatArray

    def tightened(self, rows: BoolArray) -> "Programme":
        """With these inequalities as equations."""
        equal = scipy.sparse.vstack([self.equal, self.under[rows]], format="csr")
        return Programme(equal, np.pad(self.right, (0, rows.sum())), self.under[~rows], self.bounds)

    def is_a_point(self) -> bool:
        """Whether the equations alone fix every variable that its bounds do not."""
        equal = self.equal.tocsc()[:, self.bounds[:, 0] < self.bounds[:, 1]]
        # A variable that is in one equation only uses it up.
        lone = np.diff(equal.indptr) == 1
        rows = equal[:, lone].indices
        rest = equal[:, ~lone].tocsr()[np.setdiff1d(np.arange(equal.shape[0]), rows)].toarray()
        distinct = len(np.unique(rows)) == len(rows)
        if not distinct or rest.shape[0] < rest.shape[1]:
            return False
        return not rest.shape[1] or bool(np.linalg.matrix_rank(rest, 1e-9) == rest.shape[1])

    def minimise(self, cost: FloatArray, allowed: int = 0) -> Any:
        """Any status but success and the `allowed` one is an error."""
        for method, presolve in (("highs-ds", False), ("highs-ds", True), ("highs-ipm", True)):
            result = scipy.optimize.linprog(
                cost,
                self.under,
                np.zeros(self.under.shape[0]),
                self.equal,
                self.right,
                self.bounds,
                method,
                options=_OPTIONS | {"presolve": presolve},
            )
            if result.status in (0, allowed):
                return result
        raise RuntimeError(f"the linear programme could not be solved: {result.message}")
