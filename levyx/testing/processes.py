"""What must hold for every process."""

import math
from collections.abc import Mapping

import numpy as np

from levyx._core import defines, require_instance
from levyx.methods.monte_carlo.method import MonteCarlo
from levyx.models.first_passage import FirstPassage
from levyx.processes.base import LevyProcess
from levyx.processes.by_measure import exp_remainder
from levyx.processes.hooks import ProcessHooks
from levyx.testing._report import expect, expect_close, run_checks

_FREQUENCIES = np.array([0.7, -4.0])
_PATHS = 20_000
# In standard errors. A right sampler fails one of the comparisons about once in 100,000 seeds.
_STANDARD_ERRORS = 5.0


def check_process(process: LevyProcess) -> None:
    """Check that a process's exponent is one, and that every optional hook agrees with it.

    Parameters
    ----------
    process : LevyProcess
        An instance of the class to check, with typical parameters.

    Raises
    ------
    AssertionError
        With a line for each check that fails.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.testing.check_process(lx.Kou(0.15, 1.0, 0.3, 15.0, 5.0))
    """
    require_instance(LevyProcess, "lx.VarianceGamma(...)", process=process)
    run_checks(process, [_exponent, _strip])
    run_checks(
        process,
        [_measure, _tails, _cumulants, _path_drift, _tilt, _sampler, _first_passage, _starts],
    )


def _exponent(process: LevyProcess) -> None:
    """The exponent must be that of a real process."""
    u = np.geomspace(1e-2, 1e3, 30)
    values = process.characteristic_exponent(u)
    expect_close("ψ(0)", process.characteristic_exponent(0.0), 0.0, 1e-12)
    expect_close("ψ(−u)", process.characteristic_exponent(-u), values.conj(), 1e-12, 1e-10)
    expect((values.real <= 1e-12).all(), "Its real part is positive for a real u.")


def _strip(process: LevyProcess) -> None:
    """ln E exp(sX) must be real, finite and convex on the strip."""
    low, high = np.clip(process.checked_strip(), -20, 20)
    values = process.characteristic_exponent(-1j * np.linspace(low, high, 203)[1:-1])
    expect(np.isfinite(values).all(), "It is not finite, so the strip is too wide.")
    expect_close("Its imaginary part", values.imag, 0.0, 1e-9 * (1 + np.abs(values)))
    slack = 1e-9 * (1 + np.abs(values.real[1:-1]))
    expect((np.diff(values.real, 2) > -slack).all(), "It is not convex, so the strip is too wide.")


def _measure(process: LevyProcess) -> None:
    """The Lévy measure and the Brownian variance must give the exponent back."""
    measure, mean = process.levy_measure, process.cumulant(1)
    for u in _FREQUENCIES.tolist():
        real = measure.integrate(lambda x, u=u: exp_remainder(1j * u * x).real)  # type: ignore[misc]
        imaginary = measure.integrate(lambda x, u=u: exp_remainder(1j * u * x).imag)  # type: ignore[misc]
        found = complex(real - process.brownian_variance * u * u / 2, imaginary + mean * u)
        expect_close(f"ψ({u:g}) from them", found, process.characteristic_exponent(u), 1e-8, 1e-6)


def _tails(process: LevyProcess) -> None:
    """tail_mass must be the integral of levy_density."""
    sizes = np.array([0.01, 0.15, 0.7])
    for side in (-1, 1) if process.has_jump_density else ():
        general = ProcessHooks.tail_mass(process, sizes, side)
        expect_close("The tail", process.tail_mass(sizes, side), general, 1e-10, 1e-7)


def _cumulants(process: LevyProcess) -> None:
    """The cumulants must be the moments of the Lévy measure."""
    for n in (2, 3, 4):
        moment = process.levy_measure.integrate(lambda x, n=n: x**n)  # type: ignore[misc]
        moment += (n == 2) * process.brownian_variance
        expect_close(f"Cumulant {n}", process.cumulant(n), moment, 1e-10, 1e-6)


def _path_drift(process: LevyProcess) -> None:
    """With summable jumps, path_drift must be the mean less the jumps' mean."""
    if process.has_summable_jumps:
        right = process.cumulant(1) - process.levy_measure.integrate(lambda x: x)
        expect_close("It", process.path_drift, right, 1e-6)


def _tilt(process: LevyProcess) -> None:
    """A tilt by s must have the exponent ψ(u − is) − ψ(−is)."""
    psi = process.characteristic_exponent
    for s in (np.clip(process.strip, -3, 3) / 2).tolist():
        right = psi(_FREQUENCIES - 1j * s) - psi(-1j * s)
        expect_close(
            "It", process.tilted(s).characteristic_exponent(_FREQUENCIES), right, 1e-9, 1e-8
        )


def _sampler(process: LevyProcess) -> None:
    """Sampled increments must have the characteristic function."""
    steps = np.array([0.05, 1.0])
    increments = np.diff(process.sample_paths(steps.cumsum(), _PATHS, rng=0), prepend=0.0)
    for step, drawn in zip(steps, increments.T, strict=True):
        u = np.array([0.5, 1.5]) / math.sqrt(step * process.cumulant(2))
        found = np.exp(1j * np.outer(u, drawn)).mean(axis=1)
        right = np.exp(step * process.characteristic_exponent(u))
        expect_close("Their mean of exp(iuX)", found, right, _STANDARD_ERRORS / math.sqrt(_PATHS))


def _first_passage(process: LevyProcess) -> None:
    """First passage must meet its tolerance, and agree with a simulation."""
    distance, times = 1.07 * math.sqrt(process.cumulant(2)), [0.45, 1.9]
    simulated = FirstPassage(process, distance, method=MonteCarlo(_PATHS, rng=0)).estimate(times)
    found = FirstPassage(process, distance).default_probability(times)
    expect_close("It", found, simulated.value, _STANDARD_ERRORS * simulated.error + 1e-8)


def _starts(process: LevyProcess) -> None:
    """Any starting values must lie within the bounds, and have a risk-neutral drift."""
    family = type(process)
    if defines(family, ProcessHooks, "starting_values"):
        starts, bounds = family.starting_values(), family.bounds()
        for start in [starts] if isinstance(starts, Mapping) else starts:
            for name, (low, high) in bounds.items():
                expect(low <= start.get(name, math.nan) <= high, f"{name} does not, in {start}.")
            family(**start).risk_neutral(0.0)
