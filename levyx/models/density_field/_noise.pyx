"""The field's noise over one span of time."""

from levyx._random cimport Stream, next_normal, next_uniform
from levyx._simd cimport add_scaled, log
from levyx.processes.sampling._sampler cimport Sampler


cdef inline Py_ssize_t cell_of(const double[::1] nodes, double x) noexcept nogil:
    cdef Py_ssize_t low = 0, high = nodes.shape[0] - 1, middle
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= x else (low, middle)
    return low


def add_noise(
    Stream stream, Sampler jumps, const double[:, ::1] root, double start, double end,
    const double[::1] times, const double[::1] marks, const double[:, :, ::1] table,
    double[:, ::1] out,
):
    """Add to each row a normal mix of the rows of `root`, and each jump at its own time.

    A jump ξ at time s adds ξ × table[s, ξ], which is read linearly between the times and marks.
    """
    cdef Py_ssize_t path, k, i, j, n = out.shape[1]
    cdef double time, size, late, large, weight, intensity = 0 if jumps is None else jumps.intensity
    cdef double *row
    with nogil:
        for path in range(out.shape[0]):
            row = &out[path, 0]
            for k in range(root.shape[0]):
                add_scaled(&root[k, 0], next_normal(&stream.random), n, row)
            time = start
            while intensity > 0:
                time -= log(next_uniform(&stream.random)) / intensity
                if time >= end:
                    break
                size = jumps.next_jump(&stream.random)
                i, j = cell_of(times, time), cell_of(marks, size)
                late, large = (time - times[i]) / (times[i + 1] - times[i]), 0
                if marks.shape[0] > 1 and size > marks[0]:
                    large = min((size - marks[j]) / (marks[j + 1] - marks[j]), 1.0)
                for k in range(2 if large > 0 else 1):
                    weight = size * (large if k else 1 - large)
                    add_scaled(&table[i, j + k, 0], weight * (1 - late), n, row)
                    add_scaled(&table[i + 1, j + k, 0], weight * late, n, row)
