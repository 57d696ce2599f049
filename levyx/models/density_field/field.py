"""The field, and its simulation."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    ArrayFunction,
    FloatArray,
    Run,
    Seed,
    Shaped,
    Stream,
    Term,
    allocate,
    as_floats,
    as_path_times,
    as_times,
    as_vector,
    evaluate,
    require_between,
    require_count,
    require_instance,
    require_non_negative,
    require_positive,
    shaped_like,
    unwrap_scalars,
    warn_inaccurate,
)
from levyx.kernels import Dirac, Kernel, covariance_root
from levyx.market.discount import Discount
from levyx.methods.law import DefaultLaw, RateLaws, merge_times
from levyx.methods.monte_carlo.method import MonteCarlo, run_of
from levyx.methods.pide import PIDE
from levyx.models.base import DefaultModel, UnderShortRate, as_model, law_of
from levyx.models.density_field._coefficients import Coefficients
from levyx.models.density_field._own_rate import OwnRate
from levyx.models.density_field._pricing import KernelEquation, solve_kernel
from levyx.models.density_field._span import FieldSpan
from levyx.models.density_field.rate import ExtendedVasicek
from levyx.processes.base import LevyProcess

# A sampled curve is known at this many default times, on this many paths at once.
_CURVE_POINTS, _PATHS_AT_ONCE = 41, 100_000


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
class DensityField(DefaultModel):
    """dλ_t(θ) = μ dt + ∫ σ dY^G + ∫ γ dY^P, with μ set so that each S(θ) is a martingale.

    It is a default model whose curve today is the initial one. Discount by its own `rate`, where
    that is an `ExtendedVasicek`, to price a contract with the dependence between the two.

    Parameters
    ----------
    initial : DefaultModel or fit
        Today's default curve. Its hazard is λ₀.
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
        The riskless short rate: a constant, continuously compounded, or one that the field drives.
    method : MonteCarlo, optional
        The paths on which an option is priced. By default 100,000, from a fixed seed.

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
    method: MonteCarlo | None = None

    def __post_init__(self) -> None:
        unwrap_scalars(self)
        vars(self).update(initial=as_model(self.initial))
        law_of(self.initial)
        run_of(self.method or MonteCarlo(), "DensityField")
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
        """Simulate the curves and the short rate at given times, with no step in between.

        Parameters
        ----------
        times : array_like
            When the curves are seen, in years from today, sorted.
        maturities : array_like
            The values of θ, in years from today.
        paths : int
            How many paths of the field to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        progress : bool, optional
            Whether to show a progress bar. By default a long run shows one on a terminal.
        """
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
        """S_t(θ) = P(τ > θ | what is known at t), of shape (paths, maturities).

        Parameters
        ----------
        t : float
            When the curves are seen, in years.
        maturities : array_like
            The values of θ, in years from today.
        paths : int
            How many paths of the field to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.
        """
        require_non_negative(t=t)
        return self._sample([t], maturities, Run.of(paths, rng, workers), False).survival[:, 0]

    def sample_default_times(
        self, horizon: float, paths: int, *, rng: Seed = None, workers: int | None = None
    ) -> FloatArray:
        """A default time on each path of the field, which is infinite if it is past the horizon.

        Given the field up to the horizon, the time has the survival function S_horizon(θ).

        Parameters
        ----------
        horizon : float
            How long the field is followed, in years.
        paths : int
            How many paths of the field to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.
        workers : int, optional
            Threads; by default one a core. No number depends on it.

        Warns
        -----
        AccuracyWarning
            If negative intensities keep the times from following the initial curve.
        """
        require_positive(horizon=horizon)
        require_count(paths=paths)
        source, out = np.random.default_rng(rng), allocate(int(paths))
        thetas = np.linspace(0, horizon, _CURVE_POINTS)
        fine = merge_times(np.linspace(0, horizon, 2049), self.default_law.breakpoints(horizon))
        spent, fine_spent = (-np.log(np.maximum(self.survival(t), 1e-300)) for t in (thetas, fine))
        lost = np.zeros(len(thetas))
        for part in np.array_split(out, math.ceil(len(out) / _PATHS_AT_ONCE)):
            alive = self.sample_survival(horizon, thetas, len(part), rng=source, workers=workers)
            falling = np.minimum.accumulate(alive, axis=1)
            lost += (alive - falling).sum(axis=0) / len(out)
            totals = -np.log(np.maximum(falling, 1e-300))
            luck = source.standard_exponential(len(part))
            after = (totals < luck[:, None]).sum(axis=1)
            hit = np.flatnonzero(after < len(thetas))
            after = np.maximum(after[hit], 1)
            low, high = totals[hit, after - 1], totals[hit, after]
            # Between the points, a path's hazard is a multiple of the initial one.
            share = (luck[hit] - low) / np.maximum(high - low, 1e-300)
            part[:] = math.inf
            part[hit] = np.interp(
                spent[after - 1] + share * np.diff(spent)[after - 1], fine_spent, fine
            )
        if lost.max() > max(0.1 / math.sqrt(len(out)), 1e-5):
            warn_inaccurate(
                f"the forward intensity is often negative, so defaults come up to {lost.max():.1e} "
                "too often for the initial curve. Lower the field's volatility"
            )
        return out

    def with_curve(self, refit: Callable[[DefaultModel], DefaultModel]) -> DefaultModel:
        return replace(self, initial=refit(self.initial))

    def build_law(self) -> DefaultLaw:
        return self.initial.default_law

    def market_loss_law(self, recovery: float | ArrayFunction) -> DefaultLaw:
        if callable(recovery) or self.volatility != 0 or self.jump_loading != 0:
            raise ValueError(
                "recovery of market value needs the hazard that is seen on each day, which a "
                "density field does not give. Use recovery of face or of treasury, or a DensityBond"
            )
        return super().market_loss_law(recovery)

    def under_own_rate(self, discount: object) -> tuple[DefaultModel, Discount] | None:
        if not isinstance(discount, ExtendedVasicek):
            return None
        if discount != self.rate:
            raise ValueError("an ExtendedVasicek discounts only on the field whose rate it is")
        own = self._own_rate
        laws = RateLaws(own.deferred, own.immediate, self.market_loss_law)
        return UnderShortRate(self, laws), own.bond

    def sample_later_curves(
        self, time: float, offsets: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        run = run_of(self.method or MonteCarlo(rng=0), "DensityField")
        paths = self._sample([time], time + offsets, run, False)
        return paths.azema[:, 0], 1 - paths.survival[:, 0] / paths.azema

    @cached_property
    def _own_rate(self) -> OwnRate:
        return OwnRate(self.default_law, partial(self._equation, 0.0), self._coefficients.rate.rate)

    def sample_noise(self, t: float, paths: int, *, rng: Seed = None) -> FloatArray:
        """The Gaussian field up to time t, over each of the kernel's cells.

        Parameters
        ----------
        t : float
            In years.
        paths : int
            How many paths of the field to simulate.
        rng : int or numpy.random.Generator, optional
            The seed. By default each call has another.

        Returns
        -------
        ndarray
            Of shape (paths, cells).
        """
        require_non_negative(t=t)
        run, out = Run.of(paths, rng, 1), allocate(paths, self.kernel.cells)
        root = t**0.5 * covariance_root(self.kernel)
        return np.matmul(Stream(run.key, 0).normal(out.shape), root.T, out=out)

    def log_survival_moments(self, t: float, maturity: float) -> tuple[float, float]:
        """The mean and the variance of ln S_t(θ).

        Parameters
        ----------
        t, maturity : float
            When the curve is seen, and θ, in years.
        """
        require_positive(t=t, maturity=maturity)
        span = FieldSpan(self._coefficients, 0.0, t, np.array([float(maturity)]))
        mean = np.log(self.initial.survival(maturity)) - span.mean[1]
        return float(mean), float(span.variance[1])

    def riskless_bond(
        self, maturity: float, t: float = 0.0, rate: ArrayLike | None = None
    ) -> Shaped:
        """B(t, T), given the short rate then; by default today's.

        Parameters
        ----------
        maturity, t : float
            T, and when the price is seen, in years.
        rate : float or array_like, optional
            The short rate at t.
        """
        rates = as_floats("rate", self._coefficients.rate.rate if rate is None else rate)
        return shaped_like(rates, bond_if_alive(self, t, maturity, 0.0, rates))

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

        Parameters
        ----------
        t, maturity, theta : float
            When the price is seen, T, and the default time θ, in years.
        rate, intensity : float or array_like
            r_t and λ_t(θ), per year. They broadcast.
        f : float or function
            Of an array of intensities.
        method : PIDE, optional
            For its tolerance, which is 1e-7 by default.
        """
        r, y = np.broadcast_arrays(as_floats("rate", rate), as_floats("intensity", intensity))
        exponent = partial(evaluate, "f", f) if callable(f) else lambda x: as_floats("f", f) * x
        if t == maturity:
            return shaped_like(y, y * np.exp(-exponent(y)))
        if method is None and not callable(f):
            return shaped_like(y, self._equation(t, maturity, theta).affine(r, y, f)[1])
        equation, tol = partial(self._equation, t, maturity, theta), (method or PIDE(1e-7)).tol
        values = solve_kernel(
            equation, lambda x: x * np.exp(-exponent(x)), r.ravel(), y.ravel(), tol
        )
        return shaped_like(y, values)

    @cached_property
    def _coefficients(self) -> Coefficients:
        rate = self.rate
        if not isinstance(rate, ExtendedVasicek):
            rate = ExtendedVasicek(rate, 1.0, rate)
        return Coefficients(self.volatility, self.jump_loading, self.jumps, self.kernel, rate)

    def _equation(self, t: float, maturity: float, theta: float, *grid: int) -> KernelEquation:
        require_non_negative(maturity=maturity, theta=theta)
        require_between(0, maturity, "[]", t=t)
        return KernelEquation(self._coefficients, t, max(maturity, t + 1e-13), theta, *grid)

    def _sample(
        self, times: ArrayLike, maturities: ArrayLike, run: Run, hazards: bool
    ) -> FieldPaths:
        grid = as_path_times(times)
        wanted = as_times(as_vector("maturities", maturities), "maturities")
        thetas, rate = np.union1d(wanted, grid), self._coefficients.rate
        count, starts = len(thetas), np.append(0.0, grid[:-1])
        curves = allocate(2, run.paths, len(grid), len(wanted))
        own = allocate(4, run.paths, len(grid))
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
                short_intensity, azema = (level[:, diagonal[i]] for level in levels)
                own[:, rows, i] = short_intensity, azema, rate.mean + excess, np.exp(-paid)

        run.fill(fill, max(4 * count, 32))
        return FieldPaths(*curves, *own)


def bond_if_alive(
    field: DensityField, t: float, maturity: float, until: float, rates: FloatArray
) -> FloatArray:
    """The riskless bond at t, for each short rate then, given that the firm lives to `until`."""
    return field._equation(t, maturity, until).affine(rates, 0 * rates, 0.0)[0]
