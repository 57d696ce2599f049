"""The field's noise over one span of time."""

from levyx._core._random cimport Stream, next_normal, next_uniform
from levyx._core._simd cimport add_scaled, log
from levyx.processes.sampling._sampler cimport Sampler


cdef inline Py_ssize_t cell_of(const double[::1] nodes, double x) noexcept nogil:
    cdef Py_ssize_t low = 0, high = nodes.shape[0] - 1, middle
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if nodes[middle] <= x else (low, middle)
    return low


def add_noise(
    Stream stream, Sampler jumps, const double[:, ::1] root, const double[::1] edges,
    const double[::1] marks, const double[:, :, ::1] table, double[:, ::1] out,
):
    """Add to each row a normal mix of the rows of `root`, and each jump at its own time.

    A jump ξ adds ξ times a cubic in the share of its panel that has passed, which is read linearly
    between the marks. `table` has each panel's four coefficients in turn.
    """
    cdef Py_ssize_t path, k, i, j, power, n = out.shape[1]
    cdef double time, size, late, large, weight, intensity = 0 if jumps is None else jumps.intensity
    cdef double *row
    with nogil:
        for path in range(out.shape[0]):
            row = &out[path, 0]
            for k in range(root.shape[0]):
                add_scaled(&root[k, 0], next_normal(&stream.random), n, row)
            time = edges[0]
            while intensity > 0:
                time -= log(next_uniform(&stream.random)) / intensity
                if time >= edges[edges.shape[0] - 1]:
                    break
                size = jumps.next_jump(&stream.random)
                i, j = cell_of(edges, time), cell_of(marks, size)
                late, large = (time - edges[i]) / (edges[i + 1] - edges[i]), 0
                if marks.shape[0] > 1 and size > marks[0]:
                    large = min((size - marks[j]) / (marks[j + 1] - marks[j]), 1.0)
                for k in range(2 if large > 0 else 1):
                    weight = size * (large if k else 1 - large)
                    for power in range(4):
                        add_scaled(&table[4 * i + power, j + k, 0], weight, n, row)
                        weight *= late
