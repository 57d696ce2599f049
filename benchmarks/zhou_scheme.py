"""Zhou's finite differences for variance gamma, in NumPy. examples/papers redraws his table.

The grid is uniform, the drift is implicit and central, and the jump sum is explicit and dense,
with the solution linear between the nodes.
"""

import math

import numpy as np
from scipy import linalg, special

SIGMA, NU, THETA, RATE = 0.20722, 0.50215, -0.22898, 0.0421
VALUE, BARRIER, LOWEST, HIGHEST = 100.0, 50.0, 33.25, 210.0
PUBLISHED = {
    (100, 100): (137, 0.0262),
    (150, 150): (134, 0.0256),
    (200, 200): (133, 0.0253),
    (250, 250): (132, 0.0252),
    (500, 250): (132, 0.0252),
    (250, 500): (132, 0.0253),
}


def jump_weights(decay: float, width: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The weight of the node k steps away, and of all the nodes from k steps on."""
    edges = width * np.arange(1, count + 2)
    integrated = (np.exp(-decay * edges) / decay - edges * special.exp1(decay * edges)) / NU
    onwards = -np.diff(integrated, prepend=1 / (decay * NU)) / width
    return np.append(0.0, -np.diff(onwards)), onwards


def default_curve(cells: int, steps: int) -> np.ndarray:
    """The default probability after each step of one year."""
    x, width = np.linspace(math.log(LOWEST), math.log(HIGHEST), cells + 1, retstep=True)
    radical = math.sqrt(THETA**2 + 2 * SIGMA**2 / NU)
    up, upward = jump_weights((radical - THETA) / SIGMA**2, width, cells)
    down, downward = jump_weights((radical + THETA) / SIGMA**2, width, cells)
    jumps = linalg.toeplitz(down, up) / steps
    jumps[np.diag_indices(cells + 1)] = 1 - (upward[0] + downward[0]) / steps
    drift = RATE + math.log(1 - SIGMA**2 * NU / 2 - THETA * NU) / NU
    side = np.full(cells, drift / (2 * width * steps))
    lower, upper = np.append(side[1:], 0.0), np.append(0.0, -side[1:])
    factors = linalg.lapack.dgttrf(lower, np.ones(cells + 1), upper)[:5]
    dead = x <= math.log(BARRIER)
    values, curve = dead.astype(float), np.zeros(steps + 1)
    for step in range(steps):
        right = jumps @ values + downward / steps
        values = linalg.lapack.dgttrs(*factors, right)[0]
        values[dead], values[-1] = 1, 0
        curve[step + 1] = np.interp(math.log(VALUE), x, values)
    return curve


def prices(cells: int, steps: int) -> tuple[float, float]:
    """The par spread for a recovery of a half, and the default probability, over one year."""
    curve = default_curve(cells, steps)
    alive = np.exp(-RATE * np.linspace(0, 1, steps + 1)) * (1 - curve)
    annuity = (alive[1:] + alive[:-1]).sum() / (2 * steps)
    return 0.5 * (1 - alive[-1] - RATE * annuity) / annuity, curve[-1]
