"""One trading date of a backtest."""

from libc.math cimport INFINITY, sqrt

cdef enum:
    # The columns of an account.
    ASSET, VALUE, HEDGE, DELTA, HEDGE_GAINS, DELTA_GAINS


def trade(
    const double[:, ::1] table, double reach, const double[::1] state, const double[::1] asset,
    const double[::1] default_time, const double[::1] payout, bint in_money, double[:, ::1] account,
):
    """Book the gains since the last date, and take new positions. Those in default close.

    The rows of `table` hold the value, the hedge and the delta, at states whose square roots are
    evenly spaced from 0 to `reach`. The holdings are units of the asset, or with `in_money` their
    worth. A path in default is worth its `payout`. Returns the sum of the costs, and of their
    squares.
    """
    cdef Py_ssize_t path, k, i, last = table.shape[0] - 1
    cdef double change, place, cost, total = 0, squares = 0, scale = last / sqrt(reach)
    with nogil:
        for path in range(asset.shape[0]):
            change = asset[path] - account[path, ASSET]
            account[path, HEDGE_GAINS] += account[path, HEDGE] * change
            account[path, DELTA_GAINS] += account[path, DELTA] * change
            account[path, ASSET] = asset[path]
            if default_time[path] < INFINITY:
                account[path, VALUE] = payout[path]
                account[path, HEDGE] = account[path, DELTA] = 0
            else:
                place = sqrt(state[path]) * scale
                place = place if place < last - 1e-9 else last - 1e-9
                k = <Py_ssize_t> place
                for i in range(3):
                    account[path, VALUE + i] = table[k, i] + (place - k) * (
                        table[k + 1, i] - table[k, i]
                    )
                if in_money:
                    account[path, HEDGE] /= asset[path]
                    account[path, DELTA] /= asset[path]
            cost = account[path, VALUE] - account[path, HEDGE_GAINS]
            total += cost
            squares += cost * cost
    return total, squares
