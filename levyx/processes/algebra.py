"""Multiples and sums of processes, and a process run at another speed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from levyx._core import ComplexArray, FloatArray
from levyx.processes.base import LevyProcess
from levyx.processes.hooks import NO_ATOMS, Atoms
from levyx.processes.parts import Part, Request
from levyx.processes.sampling.samplers import increment_parts
from levyx.processes.terms import ExponentTerm


@dataclass(frozen=True, repr=False)
class Scaled(LevyProcess):
    """A driftless process times a non-zero factor, plus a drift."""

    process: LevyProcess
    factor: float

    @staticmethod
    def of(process: LevyProcess, factor: float) -> LevyProcess:
        drift = factor * process.drift + 0.0
        if isinstance(process, Scaled):
            factor, process = factor * process.factor, process.process
        if factor == 1:
            return process.with_drift(drift)
        return Scaled(process.with_drift(0.0), factor, drift=drift)

    def __repr__(self) -> str:
        prefix = "-" if self.factor == -1 else f"{self.factor!r} * "
        return f"({prefix}{self.process!r}).with_drift({self.drift!r})"

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return self.process.driftless_exponent(self.factor * u)

    def _exponent_terms(self) -> list[ExponentTerm]:
        terms = self.process._compiled_terms()
        return [term._replace(factor=self.factor * term.factor) for term in terms]

    @property
    def strip(self) -> tuple[float, float]:
        low, high = sorted(edge / self.factor for edge in self.process.strip)
        return low, high

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.process.jump_density_at(x / self.factor) / abs(self.factor)

    @property
    def brownian_variance(self) -> float:
        return self.factor**2 * self.process.brownian_variance

    def driftless_cumulant(self, n: int) -> float:
        return self.factor**n * self.process.driftless_cumulant(n)

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray | None:
        density = self.process.driftless_density(x / self.factor, t)
        return None if density is None else density / abs(self.factor)

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray | None:
        if self.factor < 0 and self.process.has_finite_activity and not self.brownian_variance:
            return None  # Mirroring would put an atom on the wrong side.
        return self.process.driftless_tail(x / self.factor, t, side if self.factor > 0 else -side)

    @property
    def has_summable_jumps(self) -> bool:
        return self.process.has_summable_jumps

    @property
    def path_drift(self) -> float:
        return self.drift + self.factor * self.process.path_drift

    @property
    def jump_atoms(self) -> Atoms:
        sizes, intensities = self.process.jump_atoms
        return Atoms(self.factor * sizes, intensities)

    @property
    def has_jump_density(self) -> bool:
        return self.process.has_jump_density

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        return self.process.tail_mass(size / abs(self.factor), side if self.factor > 0 else -side)

    @property
    def has_trusted_cuts(self) -> bool:
        return self.process.has_trusted_cuts

    @property
    def has_analytic_exponent(self) -> bool:
        return self.process.has_analytic_exponent

    def exact_parts(self, request: Request) -> list[Part]:
        return [part.scaled(self.factor) for part in increment_parts(self.process, request)]

    def tilted_in_family(self, s: float) -> LevyProcess:
        tilted = Scaled.of(self.process.tilted(s * self.factor), self.factor)
        return tilted.with_drift(tilted.drift + self.drift)


@dataclass(frozen=True, repr=False)
class TimeScaled(LevyProcess):
    """X(speed × t) for a driftless process X and a positive speed, plus a drift."""

    process: LevyProcess
    speed: float

    @staticmethod
    def of(process: LevyProcess, speed: float) -> LevyProcess:
        if speed == 1:
            return process
        return TimeScaled(process.with_drift(0.0), speed, drift=speed * process.drift)

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return self.speed * self.process.driftless_exponent(u)

    def _exponent_terms(self) -> list[ExponentTerm]:
        terms = self.process._compiled_terms()
        return [term._replace(speed=self.speed * term.speed) for term in terms]

    @property
    def strip(self) -> tuple[float, float]:
        return self.process.strip

    def levy_density(self, x: FloatArray) -> FloatArray:
        return self.speed * self.process.jump_density_at(x)

    @property
    def brownian_variance(self) -> float:
        return self.speed * self.process.brownian_variance

    def driftless_cumulant(self, n: int) -> float:
        return self.speed * self.process.driftless_cumulant(n)

    def driftless_density(self, x: FloatArray, t: float) -> FloatArray | None:
        return self.process.driftless_density(x, self.speed * t)

    def driftless_tail(self, x: FloatArray, t: float, side: int) -> FloatArray | None:
        return self.process.driftless_tail(x, self.speed * t, side)

    @property
    def has_summable_jumps(self) -> bool:
        return self.process.has_summable_jumps

    @property
    def path_drift(self) -> float:
        return self.drift + self.speed * self.process.path_drift

    @property
    def jump_atoms(self) -> Atoms:
        sizes, intensities = self.process.jump_atoms
        return Atoms(sizes, self.speed * intensities)

    @property
    def has_jump_density(self) -> bool:
        return self.process.has_jump_density

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        return self.speed * self.process.tail_mass(size, side)

    @property
    def has_trusted_cuts(self) -> bool:
        return self.process.has_trusted_cuts

    @property
    def has_analytic_exponent(self) -> bool:
        return self.process.has_analytic_exponent

    def exact_parts(self, request: Request) -> list[Part]:
        own = Request(tuple(self.speed * step for step in request.steps), request.tol)
        return [
            part._replace(rate=self.speed * part.rate)
            for part in increment_parts(self.process, own)
        ]

    def tilted_in_family(self, s: float) -> LevyProcess:
        tilted = TimeScaled.of(self.process.tilted(s), self.speed)
        return tilted.with_drift(tilted.drift + self.drift)


# Its name in a release, by which a pickle from then finds it.
Hastened = TimeScaled


@dataclass(frozen=True, repr=False)
class Sum(LevyProcess):
    """Independent driftless processes added up, plus a drift."""

    terms: tuple[LevyProcess, ...]

    @staticmethod
    def of(*processes: LevyProcess) -> Sum:
        terms: list[LevyProcess] = []
        for process in processes:
            terms += process.terms if isinstance(process, Sum) else [process.with_drift(0.0)]
        return Sum(tuple(terms), drift=sum(process.drift for process in processes))

    def __repr__(self) -> str:
        return f"({' + '.join(map(repr, self.terms))}).with_drift({self.drift!r})"

    def driftless_exponent(self, u: ComplexArray) -> ComplexArray:
        return sum((term.driftless_exponent(u) for term in self.terms), np.zeros_like(u))

    def _exponent_terms(self) -> list[ExponentTerm]:
        return [term for process in self.terms for term in process._compiled_terms()]

    @property
    def strip(self) -> tuple[float, float]:
        lows, highs = zip((-np.inf, np.inf), *(term.strip for term in self.terms), strict=True)
        return max(lows), min(highs)

    def levy_density(self, x: FloatArray) -> FloatArray:
        return sum((term.jump_density_at(x) for term in self.terms), np.zeros_like(x))

    @property
    def brownian_variance(self) -> float:
        return sum(term.brownian_variance for term in self.terms)

    def driftless_cumulant(self, n: int) -> float:
        return sum(term.driftless_cumulant(n) for term in self.terms)

    @property
    def has_summable_jumps(self) -> bool:
        return all(term.has_summable_jumps for term in self.terms)

    @property
    def path_drift(self) -> float:
        return self.drift + sum(term.path_drift for term in self.terms)

    @property
    def jump_atoms(self) -> Atoms:
        columns = zip(NO_ATOMS, *(term.jump_atoms for term in self.terms), strict=True)
        return Atoms(*map(np.concatenate, columns))

    @property
    def has_jump_density(self) -> bool:
        return any(term.has_jump_density for term in self.terms)

    def tail_mass(self, size: FloatArray, side: int) -> FloatArray:
        tails = (term.tail_mass(size, side) for term in self.terms if term.has_jump_density)
        return sum(tails, np.zeros_like(size))

    @property
    def has_trusted_cuts(self) -> bool:
        return all(term.has_trusted_cuts for term in self.terms)

    @property
    def has_analytic_exponent(self) -> bool:
        return all(term.has_analytic_exponent for term in self.terms)

    def exact_parts(self, request: Request) -> list[Part]:
        return [part for term in self.terms for part in increment_parts(term, request)]

    def tilted_in_family(self, s: float) -> LevyProcess:
        tilted = Sum.of(*(term.tilted(s) for term in self.terms))
        return tilted.with_drift(tilted.drift + self.drift)
