"""A process's jumps one at a time, from a least size if they are infinitely many."""

import math

import numpy as np

from levyx.processes.hooks import ProcessHooks
from levyx.processes.measure import LevyMeasure
from levyx.processes.parts import Clock, Part, Request
from levyx.processes.sampling._sampler import Sampler
from levyx.processes.sampling.inversion import large_jumps
from levyx.processes.sampling.samplers import sampler_of


class Truncation:
    """`sampler.jumps` draws the jumps of size `least` or more.

    That size is 0, or a power of 2 that leaves at most `rate` jumps a year.
    """

    def __init__(self, process: ProcessHooks, rate: float = 200.0) -> None:
        self.least, request = 0.0, Request((1.0,), 1e-6)
        if LevyMeasure(process).total_mass < math.inf:
            self.sampler = sampler_of(process, request)
            if self.sampler.by_events:
                return
        sizes = 2.0 ** np.arange(-24, 4)
        rates = process.tail_mass(sizes, -1) + process.tail_mass(sizes, 1)
        self.least = float(sizes[min(int(np.sum(rates > rate)), len(sizes) - 1)])
        atoms = zip(*process.jump_atoms, strict=True)
        parts = [Part(Clock.POISSON, r, size) for size, r in atoms if abs(size) >= self.least]
        self.sampler = Sampler(parts + large_jumps(process, self.least, request.tol), 0.0)
