"""The derivatives of a series in the parameters, on the same contours, by the adjoint.

A change δψ moves L(q, η) by −δψ(η)/(q − ψ(η)). Each q needs only S = Σⱼ aⱼ(φⱼ − 1), where a holds
the weights of the ξ integral. Put xⱼ = aⱼφⱼ and y = Kᵀx. Then

    δS = Σⱼ xⱼwⱼ δψ(ξⱼ)/(q − ψ(ξⱼ)) − Σₖ yₖ δψ(ηₖ)/(q − ψ(ηₖ)),

so one matrix product, that for y, serves every parameter. What multiplies δψ at a node is its
*influence*. The poles move too: one at q = ψ(ξ) by δψ(ξ), and a root by −δψ(ξ)/ψ′(ξ).

The value at default has no derivatives here, since no fit needs them.
"""

from libc.string cimport memcpy, memset

from levyx._core._memory cimport round_up
from levyx._core._numbers cimport (
    add, at, conjugate, exp_of, fill_block, inverse, of, put, scaled, times_i
)
from levyx._core._simd cimport BLOCK, TILE_ROWS, Block, block_output, block_source, cloned, combine
from levyx.methods.wiener_hopf._cauchy cimport Eta, cauchy, mirrored_cauchy
from levyx.methods.wiener_hopf._kernel cimport LEAD_ROWS, Arm, Half, new_blocks
from levyx.methods.wiener_hopf._plan cimport SHORTFALL, reaches_one, with_drift
from levyx.methods.wiener_hopf._roots cimport room_about
from levyx.methods.wiener_hopf._expansion cimport NODES, POLES, ROOTS, Pole, place_of_one, q_weight
from levyx.methods.wiener_hopf._terms cimport coefficient
from levyx.processes.exponent cimport add_driftless

# Of a root's room: the step of the central difference that gives δψ′.
cdef double RADIUS = 1e-3


# δψ, with the drift's part: a row of `size` points for each of `count` moves, and then rows of 0.
cdef struct Directions:
    const Move *moves
    Py_ssize_t count, size
    Complex *psi


cdef inline void put_influence(
    Block *rows, Py_ssize_t i, Complex own, Complex mirror
) noexcept nogil:
    """δψ at a mirror image is the conjugate, so the two rows multiply Re δψ and Im δψ."""
    put(rows, i, own + mirror)
    put(rows + 1, i, times_i(own - mirror))


cdef cloned xi_influences(
    block_source q, Py_ssize_t width, const Arm *xi, const Half *halves, block_source values,
    block_output x, block_output influences, block_output by_distance,
) noexcept nogil:
    """And x, as the two rows that multiply U and V; and S's derivative in the distance."""
    cdef Py_ssize_t j, i
    cdef Complex psi, weight, winding, phase, right, left
    for j in range(xi.size):
        psi, weight, phase = xi.psi[j], xi.weights[j], times_i(xi.nodes[j])
        winding = halves[0].winding[j] + halves[1].winding[j]
        for i in range(width):
            add(by_distance, i, at(values, i) * phase + at(values + 1, i) * conjugate(phase))
            right, left = at(values, i) + weight, at(values + 1, i) + conjugate(weight)
            put_influence(x, i, right, left)
            right = right * winding * inverse(at(q, i) - psi)
            left = left * conjugate(winding) * inverse(at(q, i) - conjugate(psi))
            put_influence(influences, i, right, left)
        values, x, influences = values + 2, x + 2, influences + 2


cdef cloned eta_influences(
    block_source q, Py_ssize_t width, const Complex *psi, Py_ssize_t n, block_output rows
) noexcept nogil:
    """In place of y, whose two rows for a node multiply L + L′ and i(L − L′)."""
    cdef Py_ssize_t k, i
    cdef Complex here, own, mirror
    for k in range(n):
        here = psi[k]
        for i in range(width):
            own = (at(rows, i) + times_i(at(rows + 1, i))) * inverse(here - at(q, i))
            mirror = (at(rows, i) - times_i(at(rows + 1, i))) * inverse(conjugate(here) - at(q, i))
            put_influence(rows, i, own, mirror)
        rows += 2


cdef cloned pair_influences(
    block_source q, block_source xi, Py_ssize_t width, const Eta *eta, block_output rows,
    block_output by_q,
) noexcept nogil:
    """On Σ K·L / ξ at pairs of a q and a ξ, and that sum's derivative in q."""
    cdef Py_ssize_t k, i
    cdef Complex node, weight, psi, near, far, own, mirror
    cdef Block inverse_q
    for i in range(width):
        put(&inverse_q, i, inverse(at(q, i)))
        put(by_q, i, 0)
    for k in range(eta.size):
        node, weight, psi = eta.nodes[k], eta.weights[k], eta.psi[k]
        for i in range(width):
            near, far = cauchy(node, weight, at(xi, i)), mirrored_cauchy(node, weight, at(xi, i))
            own, mirror = near * inverse(psi - at(q, i)), far * inverse(conjugate(psi) - at(q, i))
            put_influence(rows, i, own, mirror)
            add(by_q, i, -(own + mirror + (near + far) * at(&inverse_q, i)))
        rows += 2


cdef inline void apply_influences(
    const Directions *directions, const Block *influences, Py_ssize_t nodes, Py_ssize_t width,
    Block *out,
) noexcept nogil:
    """A block of changes for each move, from the influences of the first nodes."""
    combine(
        <double *> directions.psi, 1, 2 * directions.size, influences, 1, 2 * nodes, width, False,
        out, 1, directions.count,
    )


cdef Complex *psi_changes(
    Expansion series, const Move *moves, Py_ssize_t count, const Complex *points,
    const Complex *driftless, Py_ssize_t size,
) except NULL nogil:
    """The exponent is a formula with no numerical noise, so one difference gives six digits."""
    cdef Complex *psi = series.memory.complexes(round_up(count, TILE_ROWS) * size)
    cdef Complex *row
    cdef Py_ssize_t m, k
    cdef double drift, scale
    for m in range(count):
        if moves[m].step:
            row, scale = psi + m * size, 1 / moves[m].step
            drift = moves[m].exponent.drift - series.plan.drift
            add_driftless(&moves[m].exponent, points, size, row)
            for k in range(size):
                row[k] = scaled(with_drift(row[k] - driftless[k], points[k], drift), scale)
    return psi


cdef int move_nodes(Expansion series, const Directions *directions, Complex *out) except -1 nogil:
    cdef Py_ssize_t size = series.plan.q.size, each = 2 * series.table.xi.size
    cdef Py_ssize_t k, i, m, parity, width, on_xi = series.eta.size
    cdef Block *x = new_blocks(series.memory, each)
    cdef Block *influences = new_blocks(series.memory, 2 * on_xi + each + TILE_ROWS)
    cdef Block *moved = new_blocks(series.memory, round_up(directions.count, TILE_ROWS))
    cdef Block *at_xi = new_blocks(series.memory, each)
    cdef Block qs, by_distance
    cdef const Half *half
    cdef Complex change
    for k in range(size):
        i = k % BLOCK
        if i == 0:
            width = fill_block(&qs, series.q + k, size - k)
            memset(&by_distance, 0, sizeof(Block))
            xi_influences(
                &qs, width, &series.table.xi, series.table.halves,
                series.table.values + k // BLOCK * each, x, at_xi, &by_distance,
            )
            # Each product overruns into the rows that are written next.
            for parity in range(2):
                half = &series.table.halves[parity]
                combine(
                    <double *> (half.matrix + LEAD_ROWS * series.table.columns), 1,
                    2 * series.table.columns, x, 1, each, width, False,
                    influences + 2 * half.first, 1, 2 * half.size,
                )
            memcpy(influences + 2 * on_xi, at_xi, each * sizeof(Block))
            eta_influences(&qs, width, series.eta.psi, on_xi, influences)
            apply_influences(directions, influences, on_xi + series.table.xi.size, width, moved)
        for m in range(directions.count):
            change = at(moved + m, i) + scaled(at(&by_distance, i), directions.moves[m].distance)
            out[m * size + k] = change * q_weight(series, k)
    return 0


cdef Complex *move_sums(
    Expansion series, const Directions *directions, const Complex *q, const Complex *xi,
    Py_ssize_t size,
) except NULL nogil:
    """A row of the changes in Σ K·L at the pairs for each move, and then one of its slope in q."""
    cdef Complex *out = series.memory.complexes((directions.count + 1) * size)
    cdef Block *influences = new_blocks(series.memory, 2 * series.eta.size)
    cdef Block *moved = new_blocks(series.memory, round_up(directions.count, TILE_ROWS))
    cdef Block qs, xis, by_q
    cdef Py_ssize_t k, i, m, width
    for k in range(size):
        i = k % BLOCK
        if i == 0:
            width = fill_block(&qs, q + k, size - k)
            fill_block(&xis, xi + k, size - k)
            pair_influences(&qs, &xis, width, &series.eta, influences, &by_q)
            apply_influences(directions, influences, series.eta.size, width, moved)
        for m in range(directions.count):
            out[m * size + k] = xi[k] * at(moved + m, i)
        out[directions.count * size + k] = xi[k] * at(&by_q, i)
    return out


cdef Complex *move_pole_sums(
    Expansion series, const Directions *directions, int group
) except NULL nogil:
    cdef Py_ssize_t k, size = series.terms[group].size
    cdef Complex *pairs = series.memory.complexes(2 * size)
    for k in range(size):
        pairs[k], pairs[size + k] = series.poles[group][k].q, series.poles[group][k].xi
    return move_sums(series, directions, pairs, pairs + size, size)


cdef int move_minimum(Expansion series, const Directions *directions, Complex *out) except -1 nogil:
    cdef Py_ssize_t k, m, size = series.plan.q.size, one = place_of_one(series)
    cdef Complex *xi = series.memory.complexes(size)
    cdef Complex change, at_pole = 0
    for k in range(size):
        xi[k] = of(0, -1)
    cdef Complex *sums = move_sums(series, directions, series.q, xi, size)
    for k in range(size):
        if reaches_one(series.plan):
            at_pole = series.minima[k].winding * inverse(series.q[k] - series.psi[one])
        for m in range(directions.count):
            change = sums[m * size + k] + at_pole * directions.psi[m * directions.size + one]
            out[m * size + k] = -change * exp_of(series.minima[k].value) * q_weight(series, k)
    return 0


cdef int move_poles(
    Expansion series, const Directions *directions, Changes *changes
) except -1 nogil:
    cdef Py_ssize_t k, m, size = series.terms[<int> POLES].size
    cdef Complex *sums = move_pole_sums(series, directions, POLES)
    cdef Complex value, by_q, move, change
    cdef const Pole *pole
    for k in range(size):
        pole, value = series.poles[<int> POLES] + k, coefficient(&series.terms[<int> POLES], k)
        by_q = sums[directions.count * size + k] - times_i(pole.share.log_slope)
        for m in range(directions.count):
            move = directions.psi[m * directions.size + series.eta.size + pole.index]
            change = sums[m * size + k] + by_q * move
            change = change + scaled(times_i(pole.xi), directions.moves[m].distance)
            changes.coefficients[<int> POLES][m * size + k] = value * change
            changes.rates[m * size + k] = value * move
    return 0


cdef int move_roots(Expansion series, const Directions *directions, Complex *out) except -1 nogil:
    cdef Py_ssize_t k, m, size = series.terms[<int> ROOTS].size
    cdef const Pole *roots = series.poles[<int> ROOTS]
    cdef Complex *sums = move_pole_sums(series, directions, ROOTS)
    cdef Complex *points = series.memory.complexes(3 * size)
    cdef const Complex *psi
    cdef Complex by_xi, over_slope, change
    cdef double radius
    for k in range(size):
        radius = RADIUS * room_about(roots[k].xi)
        points[3 * k] = roots[k].xi
        points[3 * k + 1], points[3 * k + 2] = roots[k].xi + radius, roots[k].xi - radius
    cdef Complex *about = psi_changes(
        series, directions.moves, directions.count, points,
        series.plan.driftless(points, 3 * size), 3 * size,
    )
    for k in range(size):
        radius, over_slope = RADIUS * room_about(roots[k].xi), inverse(roots[k].slope)
        by_xi = root_log_slope(series, roots + k)
        for m in range(directions.count):
            psi = about + 3 * (m * size + k)
            # The root moves by −δψ/ψ′, and its residue has a factor 1/ψ′.
            change = (by_xi * psi[0] + scaled(psi[1] - psi[2], 0.5 / radius)) * over_slope
            change = sums[m * size + k] - change
            change = change + scaled(times_i(roots[k].xi), directions.moves[m].distance)
            out[m * size + k] = coefficient(&series.terms[<int> ROOTS], k) * change
    return 0


cdef Complex root_log_slope(Expansion series, const Pole *root) noexcept nogil:
    """The derivative in ξ of the log of a root's term."""
    cdef Complex slope = root.xi_slope - inverse(root.xi) - root.curvature * inverse(root.slope)
    if series.plan.kind == SHORTFALL:
        slope = slope - inverse(root.xi + of(0, 1))
    return slope + root.share.log_slope + of(0, series.plan.distance)


cdef int differentiate(
    Expansion series, const Move *moves, Py_ssize_t count, Changes *changes
) except -1 nogil:
    """Of a series whose table has kept its values."""
    cdef bint minimum = series.plan.xi.size == 0
    cdef Py_ssize_t size = series.eta.size + (1 if minimum else series.plan.xi.size)
    cdef Directions directions = Directions(
        moves, count, size, psi_changes(series, moves, count, series.points, series.driftless, size)
    )
    cdef int group
    for group in range(EDGE):
        changes.coefficients[group] = series.memory.complexes(count * series.terms[group].size)
    changes.rates = series.memory.complexes(count * series.terms[<int> POLES].size)
    if minimum:
        return move_minimum(series, &directions, changes.coefficients[<int> NODES])
    move_nodes(series, &directions, changes.coefficients[<int> NODES])
    if series.terms[<int> POLES].size:
        move_poles(series, &directions, changes)
    if series.terms[<int> ROOTS].size:
        move_roots(series, &directions, changes.coefficients[<int> ROOTS])
    return 0
