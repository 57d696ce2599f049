"""The field, and its simulation."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    Run,
    Seed,
    Shaped,
    Stream,
    Term,
    Uncached,
    allocate,
    as_floats,
    as_path_times,
    as_times,
    as_vector,
    evaluate,
    require_between,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
)
from levyx.kernels import Dirac, Kernel
from levyx.methods.pide import PIDE
from levyx.models.base import DefaultModel, law_of
from levyx.models.density_field._coefficients import Coefficients
from levyx.models.density_field._pricing import Dynamics, solve_kernel
from levyx.models.density_field._span import FieldSpan
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.processes.base import LevyProcess


class FieldPaths(NamedTuple):
    """Simulated curves, of shape (paths, times, maturities), and values, of shape (paths, times).

    Attributes
    ----------
    intensity, survival : ndarray
        λ_t(θ), and S_t(θ) = exp(−∫₀^θ λ_t).
    short_intensity, azema : ndarray
        λ_t(t), and the Azéma process S_t(t).
    rate, discount : ndarray
        r_t, and exp(−∫₀ᵗ r).
    """

    intensity: FloatArray
    survival: FloatArray
    short_intensity: FloatArray
    azema: FloatArray
    rate: FloatArray
    discount: FloatArray

    @property
    def density(self) -> FloatArray:
        """The conditional density λ_t(θ) S_t(θ)."""
        return self.intensity * self.survival

    @property
    def negative_share(self) -> float:
        """The share of paths on which some intensity here is negative. None is clipped."""
        negative = (self.intensity < 0).any(axis=(1, 2)) | (self.short_intensity < 0).any(axis=1)
        return float(negative.mean())


@dataclass(frozen=True)
class DensityField(Uncached):
    """dλ_t(θ) = μ dt + ∫ σ dY^G + ∫ γ dY^P, with μ set so that each S(θ) is a martingale.

    Parameters
    ----------
    initial : DefaultModel
        Its hazard is λ₀.
    volatility : float, or function of (t, θ) or of (t, θ, ξ)
        σ.
    jump_loading : float, or function of (t, θ) or of (t, θ, ξ)
        Not negative. A jump ξ moves λ by jump_loading(t, θ) × ξ, or by jump_loading(t, θ, ξ).
    jumps : LevyProcess, optional
        Its Lévy measure is ν. Nothing else of it is used.
    kernel : Kernel
        From `levyx.kernels`. By default white noise on [0, 1], which is one Brownian motion to a
        volatility without ξ.
    rate : float or ExtendedVasicek

    Examples
    --------
    >>> import numpy as np
    >>> import levyx as lx
    >>> field = lx.DensityField(
    ...     lx.HazardCurve([1], [0.1]),
    ...     volatility=lambda t, theta: 0.001 * np.maximum(theta - t, 0),
    ...     jump_loading=lambda t, theta: np.maximum(theta - t, 0),
    ...     jumps=lx.CompoundPoisson(10, lx.jumps.Exponential(500)),
    ... )
    >>> field.sample_survival(0.5, [1, 5], 100_000, rng=1).mean(axis=0).round(2)
    array([0.9 , 0.61])
    """

    initial: DefaultModel
    _: KW_ONLY
    volatility: Term = 0.0
    jump_loading: Term = 0.0
    jumps: LevyProcess | None = None
    kernel: Kernel = Dirac()  # noqa: RUF009 - it is immutable
    rate: float | ExtendedVasicek = 0.0

    def __post_init__(self) -> None:
        law_of(self.initial)
        require_instance(Kernel, "lx.kernels.Riesz(0.5)", kernel=self.kernel)
        if self.jumps is not None:
            require_instance(LevyProcess, "lx.CompoundPoisson(...)", jumps=self.jumps)
        self._coefficients.loadings(np.array([0.1, 0.4]), np.ones(1))

    def sample(
        self,
        times: ArrayLike,
        maturities: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> FieldPaths:
        """The curves at sorted times, with no step in between. See `LevyProcess.sample_paths`."""
        return self._sample(times, maturities, Run.of(paths, rng, workers, progress), True)

    def sample_survival(
        self,
        t: float,
        maturities: ArrayLike,
        paths: int,
        *,
        rng: Seed = None,
        workers: int | None = None,
    ) -> FloatArray:
        """S_t(θ) = P(τ > θ | what is known at t), of shape (paths, maturities)."""
        require_non_negative(t=t)
        return self._sample([t], maturities, Run.of(paths, rng, workers), False).survival[:, 0]

    def sample_noise(self, t: float, paths: int, *, rng: Seed = None) -> FloatArray:
        """The Gaussian field up to time t, over each of the kernel's cells."""
        require_non_negative(t=t)
        run, out = Run.of(paths, rng, 1), allocate(paths, self.kernel.cells)
        return np.matmul(
            Stream(run.key, 0).normal(out.shape), t**0.5 * self.kernel._root().T, out=out
        )

    def log_survival_moments(self, t: float, maturity: float) -> tuple[float, float]:
        """The mean and the variance of ln S_t(θ)."""
        require_positive(t=t, maturity=maturity)
        span = FieldSpan(self._coefficients, 0.0, t, np.array([float(maturity)]))
        return float(np.log(self.initial.survival(maturity)) - span.mean[1]), float(
            span.variance[1]
        )

    def riskless_bond(
        self, maturity: float, t: float = 0.0, rate: ArrayLike | None = None
    ) -> Shaped:
        """B(t, T), given the short rate then; by default today's."""
        rates = as_floats("rate", self._coefficients.rate.rate if rate is None else rate)
        return shaped_like(rates, self._dynamics(t, maturity, 0.0).affine(rates, 0 * rates, 0.0)[0])

    def pricing_kernel(
        self,
        t: float,
        maturity: float,
        theta: float,
        rate: ArrayLike,
        intensity: ArrayLike,
        f: float | Callable[[Any], Any] = 0.0,
        *,
        method: PIDE | None = None,
    ) -> Shaped:
        """E[α_T(θ) exp(−f(λ_T(θ)) − ∫ₜᵀ r) | F_t] / S_t(θ), given r_t and λ_t(θ).

        With f = 0 it gives the first pricing kernel, and with another f the second. A number c
        stands for f(λ) = cλ, and has a closed form. A function, or a `method`, takes the PIDE.
        """
        r, y = np.broadcast_arrays(as_floats("rate", rate), as_floats("intensity", intensity))
        exponent = partial(evaluate, "f", f) if callable(f) else lambda x: as_floats("f", f) * x
        if t == maturity:
            return shaped_like(y, y * np.exp(-exponent(y)))
        if method is None and not callable(f):
            return shaped_like(y, self._dynamics(t, maturity, theta).affine(r, y, f)[1])
        dynamics, tol = partial(self._dynamics, t, maturity, theta), (method or PIDE(1e-7)).tol
        values = solve_kernel(
            dynamics, lambda x: x * np.exp(-exponent(x)), r.ravel(), y.ravel(), tol
        )
        return shaped_like(y, values)

    @cached_property
    def _coefficients(self) -> Coefficients:
        rate = (
            self.rate
            if isinstance(self.rate, ExtendedVasicek)
            else ExtendedVasicek(self.rate, 1.0, self.rate)
        )
        return Coefficients(self.volatility, self.jump_loading, self.jumps, self.kernel, rate)

    def _dynamics(self, t: float, maturity: float, theta: float, *grid: int) -> Dynamics:
        require_non_negative(maturity=maturity, theta=theta)
        require_between(0, maturity, "[]", t=t)
        return Dynamics(self._coefficients, t, max(maturity, t + 1e-13), theta, *grid)

    def _sample(
        self, times: ArrayLike, maturities: ArrayLike, run: Run, hazards: bool
    ) -> FieldPaths:
        grid, wanted = (
            as_path_times(times),
            as_times(as_vector("maturities", maturities), "maturities"),
        )
        thetas, rate = np.union1d(wanted, grid), self._coefficients.rate
        count, starts = len(thetas), np.append(0.0, grid[:-1])
        curves, own = (
            allocate(2, run.paths, len(grid), len(wanted)),
            allocate(4, run.paths, len(grid)),
        )
        spans = [
            FieldSpan(self._coefficients, a, b, thetas) if b > a else None
            for a, b in zip(starts, grid, strict=True)
        ]
        alive = self.initial.survival(thetas)
        forward = self.initial.hazard(thetas) if hazards else np.zeros(count)
        columns, diagonal = thetas.searchsorted(wanted), thetas.searchsorted(grid)

        def fill(stream: Stream, rows: slice) -> None:
            state = np.zeros((rows.stop - rows.start, 2 * count + 2))
            excess, paid = state[:, -2], state[:, -1]
            excess += rate.rate - rate.mean
            for i, (span, step) in enumerate(zip(spans, grid - starts, strict=True)):
                paid += rate.mean * step + excess * rate._duration(step)
                excess *= np.exp(-rate.speed * step)
                if span is not None:
                    state += span.draw(stream, len(state))
                levels = forward + state[:, :count], alive * np.exp(-state[:, count:-2])
                curves[:, rows, i] = [level[:, columns] for level in levels]
                own[:, rows, i] = (
                    *(level[:, diagonal[i]] for level in levels),
                    rate.mean + excess,
                    np.exp(-paid),
                )

        run.fill(fill, max(4 * count, 32))
        return FieldPaths(*curves, *own)
