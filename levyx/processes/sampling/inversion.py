"""Tables of a distribution function, for what has no exact sampler."""

from functools import partial

import numpy as np

from levyx._core import ArrayFunction, FloatArray
from levyx.processes.fourier import centre
from levyx.processes.hooks import ProcessHooks
from levyx.processes.marginal import Marginal
from levyx.processes.measure import LevyMeasure
from levyx.processes.parts import CdfTable, Clock, Part, Request, brownian_part

# Moves smaller than this are taken for none.
_TINY = 1e-12
_DIGITS = 30.0
# Far under what any number of paths could show.
_TABLE_ERROR = 1e-8
_MAX_POINTS = 100_000
MAX_INTENSITY = 2000.0


def parts_from_exponent(process: ProcessHooks, request: Request) -> list[Part]:
    """The inverse distribution function of each step's increment."""

    def table(step: float) -> CdfTable:
        law = Marginal(process, step, relative=False)
        below, lower = _refine(partial(_tail, law, -1), _TINY, _reach(law, -1), request.tol)
        above, upper = _refine(partial(_tail, law, 1), _TINY, _reach(law, 1), request.tol)
        values = np.concatenate([-below[::-1], [0.0, 0.0], above])
        chances = np.concatenate([lower[::-1], lower[:1], 1 - upper[:1], 1 - upper])
        return _table(step, values, chances)

    tables = tuple(map(table, request.steps))
    return [Part(Clock.TABLES, constants=(centre(process) - process.drift, 0.0), tables=tables)]


def parts_from_measure(process: ProcessHooks, request: Request) -> list[Part]:
    """Jumps above a size from a table, and for the rest a Brownian motion of their variance.

    The size is as large as leaves the dropped jumps a third absolute moment of `tol` × the
    variance to the power 3/2, or as gives 2,000 jumps a year.
    """
    measure, variance = LevyMeasure(process), process.driftless_cumulant(2)
    sizes = np.geomspace(_TINY, 1.0, 200)
    rates = measure.upper_tail(sizes) + measure.lower_tail(-sizes)
    dropped = np.cumsum(-np.diff(rates) * sizes[1:] ** 3)
    accurate = int(np.searchsorted(dropped, request.tol * variance**1.5))
    first = max(accurate, int(np.sum(rates > MAX_INTENSITY)))
    least = float(sizes[0 if measure.total_mass <= MAX_INTENSITY else min(first, len(sizes) - 1)])

    atoms = zip(*process.jump_atoms, strict=True)
    parts = [Part(Clock.POISSON, intensity, size) for size, intensity in atoms]
    drift = process.driftless_cumulant(1) - sum(part.rate * part.mean for part in parts)
    for part in large_jumps(process, least, request.tol):
        parts.append(part)
        drift -= part.mean * part.rate * part.tables[0].mean
    small = measure.integrate(lambda x: x * x * (np.abs(x) < least)) if least > _TINY else 0.0
    parts += brownian_part(process.brownian_variance + small)
    return [*parts, Part(Clock.TIME, mean=drift)]


def large_jumps(process: ProcessHooks, least: float, tol: float) -> list[Part]:
    """The density's jumps of size above `least`, a part for each side that has any."""
    parts = []
    for side in (-1, 1) if process.has_jump_density else ():
        rate = float(process.tail_mass(np.array([least]), side)[0])
        if rate > 0:

            def tail(size: FloatArray, side: int = side, rate: float = rate) -> FloatArray:
                return process.tail_mass(size, side) / rate

            far = np.geomspace(least, 1e6, 200)
            end = far[min(int(np.sum(tail(far) > 1e-16)), len(far) - 1)]
            values, beyond = _refine(tail, least, end, tol / max(rate, 1.0) ** 0.5)
            parts.append(Part(Clock.POISSON, rate, side, tables=(_table(0.0, values, 1 - beyond),)))
    return parts


def _tail(law: Marginal, side: int, sizes: FloatArray) -> FloatArray:
    """The chance to end at least each size from the centre, on one side."""
    values, errors = law.above(sizes) if side > 0 else law.below(-sizes)
    if errors.max() > _TABLE_ERROR:
        raise ValueError(
            f"cannot sample {law.process!r} from its exponent, which grows off the real axis as a "
            "lattice's does; define its jump_atoms or its sample_increments"
        )
    return values


def _reach(law: Marginal, side: int) -> float:
    """A size beyond which the tail has died out, by Chernoff's bound."""
    edge = abs(law.process.checked_strip()[side > 0])
    s = max(min(0.9 * edge, 1e9), 1e-12) * 0.7 ** np.arange(80)
    with np.errstate(all="ignore"):
        growth = law.time * law.process.full_exponent(-1j * side * s).real - side * s * law.centre
        return max(float(np.nanmin((np.maximum(growth, 0) + _DIGITS) / s)), 10 * _TINY)


def _refine(
    tail: ArrayFunction, start: float, end: float, tol: float
) -> tuple[FloatArray, FloatArray]:
    """Points between which a line is within tol × √tail of the tail."""
    x = np.geomspace(start, end, 64)
    p = tail(x)
    rough = np.arange(len(x) - 1)
    while len(rough) and len(x) < _MAX_POINTS:
        middle = (x[rough] + x[rough + 1]) / 2
        exact = tail(middle)
        # Keeping the midpoint quarters the error that it shows.
        miss = np.abs(exact - (p[rough] + p[rough + 1]) / 2)
        bad = miss > 3 * tol * np.sqrt(np.abs(exact)) + 1e-12
        bad |= p[rough] - p[rough + 1] > 0.02
        bad &= middle - x[rough] > 1e-9 * middle
        x, p = np.insert(x, rough + 1, middle), np.insert(p, rough + 1, exact)
        left = (rough + np.arange(len(rough)))[bad]
        rough = np.column_stack([left, left + 1]).ravel()
    return x, p


def _table(step: float, values: FloatArray, probabilities: FloatArray) -> CdfTable:
    probabilities = np.maximum.accumulate(np.clip(probabilities, 0, 1))
    probabilities[[0, -1]] = 0.0, 1.0
    return CdfTable(step, values, probabilities)
