"""Maximum likelihood, against `scipy.stats.norminvgauss.fit`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from harness import Row, costs, faster, memory, report
from scipy import stats

import levyx as lx

(PRICES,) = lx.read_prices(lx.sample_path("prices")).values()
RETURNS = PRICES.returns


@dataclass(frozen=True)
class OwnNIG(lx.LevyProcess):
    """It has only an exponent, so its density comes from a Fourier integral."""

    alpha: float
    beta: float
    delta: float

    def driftless_exponent(self, u: np.ndarray) -> np.ndarray:
        root = np.sqrt(self.alpha - self.beta - 1j * u) * np.sqrt(self.alpha + self.beta + 1j * u)
        return self.delta * (np.sqrt(self.alpha**2 - self.beta**2) - root)

    @property
    def strip(self) -> tuple[float, float]:
        return -self.alpha - self.beta, self.alpha - self.beta

    @classmethod
    def starting_values(cls) -> dict[str, float]:
        return {"alpha": 15.0, "beta": 0.0, "delta": 1.0}

    @classmethod
    def bounds(cls) -> dict[str, tuple[float, float]]:
        return {"alpha": (1.0, 500.0), "beta": (-20.0, 20.0), "delta": (0.01, 50.0)}


def peer() -> object:
    return stats.norminvgauss.fit(RETURNS)


def measure() -> Iterator[Row]:
    claim = "An NIG fit of 2,500 returns with its standard errors, against SciPy"
    yield faster(claim, lambda: lx.fit_returns(lx.NormalInverseGaussian, RETURNS, 1 / 252), peer, 3)
    claim = "Cost of the same from the exponent alone, in SciPy's fits"
    yield costs(claim, lambda: lx.fit_returns(OwnNIG, RETURNS, 1 / 252), peer, 5)
    draws = "lx.NormalInverseGaussian(30, -2, 4).sample_paths([1 / 252], 10**6, rng=1)[:, 0]"
    yield memory(
        "Memory for a fit of a million returns",
        f"lx.fit_returns(lx.NormalInverseGaussian, {draws}, 1 / 252)",
        500,
    )


if __name__ == "__main__":
    report(measure())
