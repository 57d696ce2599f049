"""The minimum of a path and its first passage, with no time grid.

Break a span of time at a uniform point, break the rest again, and so on, and draw an increment
over each stick. Sorted by slope, these are the faces of the path's convex minorant (Pitman and
Uribe Bravo), so the sum of the negative ones is the path's minimum.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, fmax, fmin, sqrt

from levyx._core._random cimport BATCH, Random, Stream, fill_uniform, next_normal, next_uniform
from levyx._core._simd cimport exp, log
from levyx.processes.sampling._sampler cimport Sampler

cdef enum:
    MAX_STICKS = 64
    # The rows of a state: the distance, and at default the time, the level and the time at which
    # the distance was last drawn.
    DISTANCE = 0, TIME = 1, LEVEL = 2, STOPPED = 3


def draw_minima(Sampler sampler, Stream stream, double step, Py_ssize_t n):
    """The increment and the minimum over a step. The last stick is under 1e-13 of it."""
    result = np.zeros((2, n))
    cdef double[:, ::1] out = result
    cdef double rest[BATCH]
    cdef double stick[BATCH]
    cdef double change[BATCH]
    cdef Py_ssize_t i, count, first = 0
    cdef double longest
    with nogil:
        while first < n:
            count = min(n - first, <int> BATCH)
            for i in range(count):
                rest[i] = step
            longest = step
            while longest > 0:
                fill_uniform(&stream.random, stick, count)
                longest = 0
                for i in range(count):
                    stick[i] = stick[i] * rest[i] if rest[i] > 1e-13 * step else rest[i]
                    rest[i] -= stick[i]
                    longest = rest[i] if rest[i] > longest else longest
                sampler.increments(&stream.random, stick, change, count)
                for i in range(count):
                    out[0, first + i] += change[i]
                    out[1, first + i] += change[i] if change[i] < 0 else 0.0
            first += BATCH
    return result


cdef struct Walker:
    Py_ssize_t path
    Py_ssize_t date
    int slot
    int sticks
    int faces
    double start
    double end
    double rest
    double distance
    double low


cdef class StickBreaking:
    """Moves the living paths of a state through some dates.

    A step's last stick is drawn whole once Kolmogorov's inequality puts the chance that it hides
    a default below `risk` × the step. Steps end at the dates, and shrink near the barrier from
    `longest` to `shortest`. With `locate`, default is put at the first vertex of the convex
    minorant that is under the barrier, and otherwise at the step's end.
    """

    cdef Sampler sampler
    cdef double variance, fall, risk, shortest, longest
    cdef bint locate

    def __init__(
        self, Sampler sampler, double mean, double variance, double risk, double shortest,
        double longest, bint locate,
    ):
        self.sampler, self.variance, self.fall = sampler, variance + 1e-300, max(-mean, 0.0)
        self.risk, self.shortest, self.longest, self.locate = risk, shortest, longest, locate

    def advance(self, Stream stream, const double[::1] dates, double[:, ::1] state):
        cdef double[:, :, ::1] faces = np.empty((BATCH if self.locate else 1, MAX_STICKS + 1, 2))
        cdef Walker walkers[BATCH]
        cdef double stick[BATCH]
        cdef double change[BATCH]
        cdef Py_ssize_t waiting = 0
        cdef int i, count = 0
        cdef Walker *w
        with nogil:
            for i in range(BATCH):
                walkers[i].slot = i * self.locate
            while True:
                while count < BATCH and waiting < state.shape[1]:
                    if state[TIME, waiting] == INFINITY:
                        w = &walkers[count]
                        w.path, w.date, w.end = waiting, 1, dates[0]
                        w.distance = state[DISTANCE, waiting]
                        self.begin_step(w, dates[1])
                        count += 1
                    waiting += 1
                if count == 0:
                    break
                fill_uniform(&stream.random, stick, count)
                for i in range(count):
                    w = &walkers[i]
                    stick[i] = w.rest if self.is_settled(w) else stick[i] * w.rest
                self.sampler.increments(&stream.random, stick, change, count)
                for i in range(count - 1, -1, -1):
                    w = &walkers[i]
                    w.rest -= stick[i]
                    w.distance += change[i]
                    w.low += 0.5 * (change[i] - fabs(change[i]))
                    w.sticks += 1
                    if self.locate:
                        faces[w.slot, w.faces, 0], faces[w.slot, w.faces, 1] = stick[i], change[i]
                        w.faces += change[i] < 0
                    if w.rest <= 0 and self.end_step(w, dates, state, &faces[w.slot, 0, 0]):
                        count -= 1
                        walkers[i], walkers[count] = walkers[count], walkers[i]

    cdef inline void begin_step(self, Walker *w, double date) noexcept nogil:
        cdef double step = fmin(
            0.1 * w.distance * w.distance / self.variance, w.distance / (2 * self.fall + 1e-300)
        )
        w.start = w.end
        w.end = fmin(date, w.start + fmax(self.shortest, fmin(step, self.longest)))
        w.rest, w.low, w.sticks, w.faces = w.end - w.start, w.distance, 0, 0

    cdef inline bint is_settled(self, Walker *w) noexcept nogil:
        cdef double room = w.low - self.fall * w.rest, step = w.end - w.start
        if w.sticks >= MAX_STICKS - 1:
            return True
        if w.low <= 0:
            return not self.locate or w.rest < 1e-5 * step
        return room > 0 and w.rest * self.variance < self.risk * step * room * room

    cdef inline bint end_step(
        self, Walker *w, const double[::1] dates, double[:, ::1] state, double *faces
    ) noexcept nogil:
        """Returns whether the path is finished."""
        cdef double time = w.start, level = w.low
        cdef int k, steepest
        if w.low > 0:
            w.date += w.end >= dates[w.date]
            if w.date < dates.shape[0]:
                self.begin_step(w, dates[w.date])
                return False
        else:
            for k in range(w.faces):
                level -= faces[2 * k + 1]
            while w.faces and level > 0:
                steepest = 0
                for k in range(1, w.faces):
                    if faces[2 * k + 1] * faces[2 * steepest] < (
                        faces[2 * steepest + 1] * faces[2 * k]
                    ):
                        steepest = k
                time, level = time + faces[2 * steepest], level + faces[2 * steepest + 1]
                w.faces -= 1
                faces[2 * steepest] = faces[2 * w.faces]
                faces[2 * steepest + 1] = faces[2 * w.faces + 1]
            time = fmax(time, w.start * (1 + 4e-16))
            state[TIME, w.path] = fmin(time, w.end) if self.locate else w.end
            state[LEVEL, w.path], state[STOPPED, w.path] = fmin(level, 0), w.end
        state[DISTANCE, w.path] = w.distance
        return True


cdef double bridge_passage(
    Random *random, double start, double end, double variance
) noexcept nogil:
    """The share of its time at which a Brownian bridge that reaches 0 first does so.

    The odds of that share are inverse Gaussian, with mean start/|end| and shape start²/variance.
    """
    cdef double normal = next_normal(random), far = fabs(end) + 1e-100
    cdef double half = 0.5 * normal * normal * variance / (start * far)
    cdef double ratio = 1 + half + sqrt(half * (half + 2))
    cdef bint late = next_uniform(random) * (1 + ratio) < 1
    cdef double odds = start / far * (ratio if late else 1 / ratio)
    return odds / (1 + odds)


def advance_by_events(
    Sampler sampler, Stream stream, double start, double end, double[:, ::1] state
):
    """Exactly, from jump to jump, for finitely many jumps and a Brownian part."""
    cdef Random *random = &stream.random
    cdef Py_ssize_t path
    cdef double time, x, moved, wait, step, variance, share, touch
    with nogil:
        for path in range(state.shape[1]):
            if state[TIME, path] < INFINITY:
                continue
            time, x = start, state[DISTANCE, path]
            # Jumps of fixed sizes reach the barrier exactly, but their sum is rounded.
            touch = 1e-13 * x
            while x > touch and time < end:
                # Over a short span there is seldom a jump, and then no log is needed.
                wait = next_uniform(random)
                if wait > sampler.intensity * (end - time):
                    wait = INFINITY
                else:
                    wait = -log(1 - wait) / sampler.intensity
                step = fmin(wait, end - time)
                variance = sampler.variance * step
                moved = x + sampler.drift * step
                share = -1
                if variance > 0:
                    moved += sqrt(variance) * next_normal(random)
                    if next_uniform(random) < exp(-2 * x * moved / variance):
                        share = bridge_passage(random, x, moved, variance)
                elif moved <= touch:
                    share = fmin(x / (x - moved), 1)
                if share >= 0:
                    time, x = time + share * step, 0
                elif wait < end - time:
                    time, x = time + wait, moved + sampler.next_jump(random)
                else:
                    time, x = end, moved
            state[DISTANCE, path] = x
            if x <= touch:
                state[TIME, path] = state[STOPPED, path] = fmin(time, end)
                state[LEVEL, path] = fmin(x, 0)
