"""What a process can say of itself, and how each optional fact follows from its exponent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from levyx._core import (
    ArrayFunction,
    ComplexArray,
    FloatArray,
    Uncached,
    defines,
    drop_shortcuts,
    missing_hook,
)
from levyx.processes import _inference
from levyx.processes._recovered_density import recover_density
from levyx.processes._tail_quadrature import tail_by_quadrature
from levyx.processes.chart import Chart
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.terms import ExponentNote, ExponentTerm, Formula, raised_in_exponent

# Each of these is a shortcut for something that the exponent defines.
_SHORTCUTS = (
    "levy_density",
    "jump_atoms",
    "has_jump_density",
    "tail_mass",
    "brownian_variance",
    "has_summable_jumps",
    "path_drift",
    "driftless_cumulant",
    "driftless_density",
    "driftless_tail",
    "sample_increments",
    "exact_parts",
    "tilted_in_family",
    "building_blocks",
    "has_trusted_cuts",
    "has_analytic_exponent",
)


class Atoms(NamedTuple):
    """The jumps of fixed sizes, which are the point masses of a Lévy measure.

    Attributes
    ----------
    sizes : ndarray
        The size of each, which is not 0.
    intensities : ndarray
        How many of each size are expected in a year.
    """

    sizes: FloatArray
    intensities: FloatArray


NO_ATOMS = Atoms(np.empty(0), np.empty(0))


@dataclass(frozen=True, repr=False)
class ProcessHooks(Uncached):
    """The hooks of `LevyProcess`. Only `driftless_exponent` and `strip` are required."""

    drift: float = field(default=0.0, kw_only=True)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        drop_shortcuts(cls, ProcessHooks, "driftless_exponent", _SHORTCUTS)
        drop_shortcuts(cls, ProcessHooks, "bounds", ["calibration_chart"])

    # Required

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        """ψ₀(u), per year. It must be analytic off the imaginary axis, and finite for large u.

        Parameters
        ----------
        u : ndarray of complex
            Arguments of the characteristic function.
        """
        raise missing_hook(type(self), "driftless_exponent(u)", "every method")

    @property
    def strip(self) -> tuple[float, float]:
        """The open interval of s on which E exp(s X_t) is finite."""
        raise missing_hook(type(self), "strip", "every method")

    # The jumps

    def levy_density(self, x: FloatArray) -> FloatArray:
        """The density of the Lévy measure, per year. By default it is recovered from ψ₀.

        Parameters
        ----------
        x : ndarray
            Jump sizes, none of them 0.
        """
        if self._recovered_density is None:
            raise missing_hook(
                type(self),
                "levy_density(x), or jump_atoms for jumps of fixed sizes,",
                "the Lévy measure, the PIDE, intensities and measure changes: its jumps could not "
                "be recovered from its exponent",
            )
        return self._recovered_density(x)

    @property
    def jump_atoms(self) -> Atoms:
        """The jumps of fixed sizes, which `levy_density` leaves out. By default there are none."""
        return NO_ATOMS

    @property
    def has_jump_density(self) -> bool:
        """Whether there are any jumps but the atoms."""
        atoms = self.jump_atoms
        if not len(atoms.sizes) or defines(type(self), ProcessHooks, "levy_density"):
            return True
        return _inference.has_other_jumps(self.driftless_exponent, self.brownian_variance, *atoms)

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        """The mass of `levy_density` beyond side × size, per year. By default by quadrature.

        Parameters
        ----------
        size : ndarray
            From 0 up.
        side : {1, -1}
            Upward or downward jumps.
        """
        return tail_by_quadrature(self.levy_density, size, side)

    @property
    def has_summable_jumps(self) -> bool:
        """Whether the sizes of a path's jumps have a finite sum."""
        return _inference.has_summable_jumps(self.driftless_exponent, self.brownian_variance)

    # The rest of the law

    @property
    def brownian_variance(self) -> float:
        """σ², the variance of the Brownian part per year."""
        return _inference.brownian_variance(self.driftless_exponent)

    @property
    def path_drift(self) -> float:
        """The slope of a path between summable jumps: `drift` plus any linear term of ψ₀."""
        return self.drift + _inference.linear_term(self.driftless_exponent)

    def driftless_cumulant(self, n: int) -> float:
        """The n-th cumulant of X₁ − drift. By default from ψ₀, by Cauchy's formula.

        Parameters
        ----------
        n : int
            From 1 up.
        """
        return _inference.cumulant(self.driftless_exponent, self.checked_strip(), n)

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray | None:
        """The density of X_t − drift × t in closed form, or None to take it from ψ₀.

        Parameters
        ----------
        x : ndarray
            Values of X_t − drift × t.
        t : float
            In years, positive.
        """
        return None

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray | None:
        """The chance that X_t − drift × t is above x, or not, in closed form; or None.

        Parameters
        ----------
        x : ndarray
            Values of X_t − drift × t.
        t : float
            In years, positive.
        side : int
            1 for above x, and −1 for at or under it.
        """
        return None

    def tilted_in_family(self, s: float) -> Any:
        """The Esscher transform as a process of a known family, or None to use the general one.

        Parameters
        ----------
        s : float
            In the strip. The new Lévy measure is exp(sx) ν(dx).
        """
        return None

    def building_blocks(self) -> list[tuple[Any, float, float]]:
        """Standard processes that add up to it less its drift, each with a speed and a loading.

        `FactorModel.sharing` makes common factors of the blocks that several names have. By default
        the process is one block.
        """
        return [(replace(self, drift=0.0), 1.0, 1.0)]

    # Exact sampling

    def sample_increments(self, steps: FloatArray, rng: np.random.Generator) -> FloatArray:
        """An exact draw of the change in X − drift × t over each step.

        Without this hook or `exact_parts`, increments come from tables of their distribution.

        Parameters
        ----------
        steps : ndarray
            Positive lengths of time in years. They may all differ, and be very short.
        rng : numpy.random.Generator
            The only source of randomness that may be used.
        """
        raise missing_hook(type(self), "sample_increments(steps, rng)", "exact increments")

    def exact_parts(self, request: Request) -> list[Part] | None:
        """The process less its drift as a sum of parts that the compiled sampler draws, or None.

        Parameters
        ----------
        request : Request
            The steps that will be drawn.
        """
        if defines(type(self), ProcessHooks, "sample_increments"):
            return [Part(Clock.CALLBACK, draw=self.sample_increments)]
        return None

    # What the transform may assume

    @property
    def has_analytic_exponent(self) -> bool:
        """Whether ψ₀ can be computed far outside its strip. If not, the PIDE is used."""
        return True

    @property
    def has_trusted_cuts(self) -> bool:
        """Whether ψ₀ is known to be analytic off the imaginary axis.

        If not, every transform is computed again on other contours, as a check.
        """
        return False

    # Calibration

    @classmethod
    def starting_values(cls) -> Mapping[str, float] | Sequence[Mapping[str, float]]:
        """Parameters from which `calibrate` starts: one dict, or a list of them to try."""
        raise missing_hook(cls, "the class method starting_values()", "calibration")

    @classmethod
    def bounds(cls) -> Mapping[str, tuple[float, float]]:
        """The lowest and highest value that `calibrate` may give each parameter."""
        raise missing_hook(cls, "the class method bounds()", "calibration")

    @classmethod
    def calibration_chart(cls) -> Chart | None:
        """Coordinates in which the risk-neutral parameters fill a box, if their own do not."""
        return None

    @classmethod
    def widest_bounds(
        cls, bounds: Mapping[str, tuple[float, float]]
    ) -> Mapping[str, tuple[float, float]]:
        """The box for a fit to returns or to tranches. By default it is the one for `calibrate`.

        Parameters
        ----------
        bounds : mapping
            Of the parameters, or of the coordinates of `calibration_chart`.
        """
        return bounds

    # The hooks as the engines read them, with no check of the arguments. Do not override these.

    def full_exponent(self, u: ComplexArray) -> ComplexArray:
        """ψ(u), per year, with the drift.

        Parameters
        ----------
        u : ndarray of complex
            Arguments of the characteristic function.
        """
        return self.driftless_exponent(u) + (1j * self.drift) * u

    def log_moment(self, s: float) -> float:
        """ln E exp(sX₁).

        Parameters
        ----------
        s : float
            In the strip.
        """
        return float(self.full_exponent(np.array([-1j * s]))[0].real)

    def jump_density_at(self, x: FloatArray) -> FloatArray:
        """`levy_density`, extended by 0 to a size of 0, to infinite ones, and where it has none.

        Parameters
        ----------
        x : ndarray
            Jump sizes.
        """
        values = np.zeros_like(x)
        if self.has_jump_density:
            jumps = (x != 0) & np.isfinite(x)
            with np.errstate(over="ignore", under="ignore"):
                values[jumps] = self.levy_density(x[jumps])
        return values

    def checked_strip(self) -> tuple[float, float]:
        """`strip`, once it is known to reach 0."""
        low, high = self.strip
        if not (low <= 0 <= high and low < high):
            raise ValueError(
                f"the strip of {self!r} must be an interval that reaches 0, got ({low}, {high})"
            )
        return low, high

    def _compiled_terms(self) -> list[ExponentTerm]:
        """ψ₀ for compiled code. A subclass has a built-in formula only while it has that exponent.

        That is asked each time, since a decorator may replace the exponent after the class is made.
        """
        cls = type(self)
        if not cls.__module__.startswith("levyx."):
            built_in: Any = next(one for one in cls.__mro__ if one.__module__.startswith("levyx."))
            if cls.driftless_exponent is not built_in.driftless_exponent:
                return ProcessHooks._exponent_terms(self)
        return self._exponent_terms()

    def _exponent_terms(self) -> list[ExponentTerm]:
        """A built-in family gives its formula in place of this function."""
        return [ExponentTerm(Formula.PYTHON, self._guarded_exponent)]

    def _guarded_exponent(self, u: ComplexArray) -> ComplexArray:
        """The engine probes where ψ₀ may overflow, and at parameters that the user never chose."""
        try:
            with np.errstate(all="ignore"):
                return self.driftless_exponent(u)
        except Exception as error:
            if not raised_in_exponent(error):
                error.add_note(ExponentNote(f"It was raised in the exponent of {self!r}."))
            raise

    @cached_property
    def _recovered_density(self) -> ArrayFunction | None:
        if len(self.jump_atoms.sizes) or not self.has_analytic_exponent:
            return None
        return recover_density(
            self.driftless_exponent, self.checked_strip(), self.brownian_variance
        )
