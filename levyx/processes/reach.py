"""How far a process goes, and how fine the features of its law are."""

import math

import numpy as np

from levyx.processes.base import Span
from levyx.processes.hooks import ProcessHooks


def excursion(spans: list[Span], side: int, chance: float) -> float:
    """A move up or down that the path makes with at most this chance, by Chernoff's bound."""
    edge = min(abs(span.process.checked_strip()[side > 0]) for span in spans)
    s = max(min(0.95 * edge, 1e4), 1e-3) * 0.7 ** np.arange(30)
    with np.errstate(all="ignore"):
        growth = sum(
            (b - a) * np.maximum(p.full_exponent(-1j * side * s).real, 0) for a, b, p in spans
        )
    return float(np.nanmin((growth - math.log(chance)) / s))


def finest_feature(process: ProcessHooks, time: float, least: float) -> float:
    """A width under which the law of X_time is smooth, or `least` if there is none above that.

    It is one period of the frequency beyond which the characteristic function is negligible.
    """
    if not process.has_analytic_exponent:
        return 1e-3
    widths = least * 2.0 ** np.arange(math.ceil(-math.log2(least)) + 1)
    with np.errstate(all="ignore"):
        alive = time * process.driftless_exponent(2 * math.pi / widths + 0j).real > -12
    return float(widths[alive.argmax()] if alive.any() else 1.0)
