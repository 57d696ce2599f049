"""One name of a factor model, given the moves of the factors."""

from libc.math cimport INFINITY, fabs

from levyx._core._random cimport BATCH, Stream
from levyx._core._simd cimport add_scaled, cloned, output, source
from levyx.processes.sampling._sampler cimport Sampler


cdef cloned settle(
    source change, double date, Py_ssize_t n, output distance, output time
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double when
    for i in range(n):
        distance[i] += change[i]
        when = date if distance[i] <= 0 else INFINITY
        time[i] = when if when < time[i] else time[i]


def watch_name(
    Sampler own, Stream stream, const double[:, :, ::1] moves, const double[::1] loadings,
    const double[::1] dates, double start, double[::1] time,
):
    """Lower `time` to the first date on which the name is seen at the barrier or under it.

    The dates start at 0, and moves[factor, step] has an entry for each scenario.
    """
    cdef double step[BATCH]
    cdef double change[BATCH]
    cdef double distance[BATCH]
    cdef Py_ssize_t first = 0, i, k, date, count
    with nogil:
        while first < time.shape[0]:
            count = min(time.shape[0] - first, <int> BATCH)
            for i in range(count):
                distance[i] = start
            for date in range(1, dates.shape[0]):
                for i in range(count):
                    step[i] = dates[date] - dates[date - 1]
                own.increments(&stream.random, step, change, count)
                for k in range(loadings.shape[0]):
                    add_scaled(&moves[k, date - 1, first], loadings[k], count, change)
                settle(change, dates[date], count, distance, &time[first])
            first += count


def advance_name(
    Sampler own, Stream stream, const double[:, :, ::1] rests, const double[::1] loadings,
    double safety, double fall, const double[::1] when, double[::1] distance, double[::1] time,
):
    """Move the living scenarios, and set `time` to `when` in those that default.

    rests[k, scenario] holds the time that is left after k sticks, then each factor's move in it.
    The rest is drawn whole once it is under the squared room to the barrier over `safety`.
    """
    cdef Py_ssize_t scenario[BATCH]
    cdef Py_ssize_t following[BATCH]
    cdef double low[BATCH]
    cdef double stick[BATCH]
    cdef double change[BATCH]
    cdef double shared[BATCH]
    cdef Py_ssize_t waiting = 0, last = rests.shape[0] - 1, i, j, k, s, count = 0, kept
    cdef const double *before
    cdef const double *after
    cdef double room, move
    with nogil:
        while True:
            while count < BATCH and waiting < distance.shape[0]:
                scenario[count], following[count], low[count] = waiting, 0, distance[waiting]
                count += time[waiting] == INFINITY
                waiting += 1
            if count == 0:
                break
            for i in range(count):
                before = &rests[following[i], scenario[i], 0]
                room = low[i] - fall * before[0]
                k = last if room * fabs(room) > safety * before[0] else following[i] + 1
                after = &rests[k, scenario[i], 0]
                move = 0
                for j in range(loadings.shape[0]):
                    move += loadings[j] * (before[j + 1] - after[j + 1])
                stick[i], shared[i], following[i] = before[0] - after[0], move, k
            own.increments(&stream.random, stick, change, count)
            kept = 0
            for i in range(count):
                s, move = scenario[i], change[i] + shared[i]
                distance[s] += move
                room = low[i] + 0.5 * (move - fabs(move))
                if room <= 0:
                    time[s] = when[s]
                scenario[kept], following[kept], low[kept] = s, following[i], room
                kept += (room > 0) & (following[i] < last)
            count = kept
