"""Checks on arguments. Each error names the parameter, its value and the valid range."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from levyx._core.labels import EachName, Labels, in_order, labels_of, table_in_order
from levyx._core.types import FloatArray, Shaped

_NUMPY = np.generic, np.ndarray


def require_between(low: float, high: float, ends: str = "()", /, **values: Any) -> None:
    """Require real numbers in an interval whose `ends` are "()", "[)", "(]" or "[]"."""
    for name, value in values.items():
        if type(value) is float and low < value < high:
            continue
        if not _is_real(value):
            raise ValueError(f"{name} must be a real number, got {value!r}")
        above = value >= low if ends[0] == "[" else value > low
        below = value <= high if ends[1] == "]" else value < high
        if not (above and below):
            raise ValueError(f"{name} must be {_describe(low, high, ends)}, got {value}")


# Every constructor runs these three. Good floats pass one test, and the full check words an error.


def require_finite(**values: Any) -> None:
    for value in values.values():
        if not (type(value) is float and -math.inf < value < math.inf):
            require_between(-math.inf, math.inf, **values)
            break


def require_positive(**values: Any) -> None:
    for value in values.values():
        if not (type(value) is float and 0 < value < math.inf):
            require_between(0, math.inf, **values)
            break


def require_non_negative(**values: Any) -> None:
    for value in values.values():
        if not (type(value) is float and 0 <= value < math.inf):
            require_between(0, math.inf, "[)", **values)
            break


def require_count(minimum: int = 1, /, **values: Any) -> None:
    for name, value in values.items():
        if not (_is_real(value) and math.isfinite(value) and value == int(value) >= minimum):
            raise ValueError(f"{name} must be a whole number, at least {minimum}, got {value!r}")


def require_instance(kind: type, example: str, /, **values: Any) -> None:
    for name, value in values.items():
        if not isinstance(value, kind):
            raise TypeError(
                f"{name} must be a {kind.__name__}, such as {example}, got {brief(value)}"
            )


def unwrap_scalars(instance: object) -> None:
    """Make an object's NumPy scalars Python's, since single precision spreads to all it touches."""
    terms = vars(instance)
    for name, value in terms.items():
        if isinstance(value, _NUMPY) and not value.ndim and value.dtype.kind in "bfiu":
            terms[name] = value.item()


def brief(value: object) -> str:
    """A value for an error. A model of 125 names would fill the screen."""
    text = repr(value)
    return text if len(text) <= 80 and "\n" not in text else f"a {type(value).__name__}"


def whole(error: BaseException) -> str:
    """An error's message, and any notes on it."""
    notes = getattr(error, "__notes__", ())
    return " ".join([f"{error!r}.", *notes]) if notes else str(error)


def as_floats(name: str, values: ArrayLike, *, infinite: bool = False) -> FloatArray:
    """An array of any shape, without NaN, and without infinities unless they are allowed."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiuO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be real numbers, got {values!r}") from None
    bad = np.isnan(array) if infinite else ~np.isfinite(array)
    if bad.any():
        kind = "a number" if infinite else "finite"
        raise ValueError(f"{name} must be {kind}, got {array[bad].flat[0]}")
    return array


def as_times(values: ArrayLike, name: str = "time") -> FloatArray:
    array = as_floats(name, values)
    if array.size and array.min() < 0:
        raise ValueError(f"{name} must not be negative, got {array.min()}")
    return array


def as_vector(name: str, values: ArrayLike) -> FloatArray:
    """A read-only copy of a non-empty, finite, one-dimensional array."""
    array = np.array(as_floats(name, values), ndmin=1)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty list of numbers, got shape {array.shape}")
    array.flags.writeable = False
    return array


def as_grid(name: str, values: ArrayLike, *, zero: bool = False) -> FloatArray:
    """A vector of strictly increasing times, positive unless `zero` lets the first be 0."""
    array = as_vector(name, values)
    if array[0] < 0 or (array[0] == 0 and not zero):
        raise ValueError(
            f"{name} must {'not be negative' if zero else 'be positive'}, got {array[0]}"
        )
    steps = array[1:] <= array[:-1]
    if steps.any():
        i = int(steps.argmax())
        raise ValueError(f"{name} must be sorted and distinct, got {array[i + 1]} after {array[i]}")
    return array


def as_path_times(values: ArrayLike) -> FloatArray:
    """A sorted vector of times, which may repeat."""
    array = as_times(as_vector("times", values), "times")
    falls = np.flatnonzero(array[1:] < array[:-1])
    if len(falls):
        raise ValueError(f"times must be sorted, got {array[falls[0] + 1]} after {array[falls[0]]}")
    return array


def require_same_length(**arrays: NDArray[Any]) -> None:
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = " and ".join(str(len(array)) for array in arrays.values())
        raise ValueError(f"{' and '.join(arrays)} must have the same length, got {lengths}")


def correlation_root(correlation: Any, size: int, names: Labels | None = None) -> FloatArray:
    """A square root of a correlation matrix, or of the one with a given number off its diagonal."""
    names = names or labels_of(correlation)
    matrix = as_floats("correlation", table_in_order("the correlation", correlation, names, names))
    if matrix.ndim == 0:
        matrix = np.where(np.eye(size), 1.0, matrix)
    if matrix.shape != (size, size):
        raise ValueError(f"correlation must have shape ({size}, {size}), got {matrix.shape}")
    if np.abs(matrix - matrix.T).max() > 1e-10 or np.abs(np.diag(matrix) - 1).max() > 1e-10:
        raise ValueError("correlation must be symmetric, with 1 on its diagonal")
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-10:
        raise ValueError(
            f"correlation must be positive semidefinite, got an eigenvalue of {values[0]:.3g}"
        )
    return vectors * np.sqrt(np.maximum(values, 0))


def one_each(name: str, values: EachName, size: int, names: Labels | None = None) -> FloatArray:
    """A vector of a given size, from one number or from that many, in the order of any `names`."""
    ordered = in_order(f"entries of {name}", values, names)
    array = as_vector(name, ordered)
    if len(array) != size and np.ndim(ordered):
        raise ValueError(f"{name} must have {size} entries, one a name, got {len(array)}")
    return np.broadcast_to(array, size).copy()


def call_on_arrays(function: Any, *arguments: Any) -> Any:
    """A user's function, which may have been written for one number at a time."""
    try:
        return function(*arguments)
    except (TypeError, ValueError):
        pass  # A fault that is not about arrays is raised again below.
    return np.vectorize(function, otypes=[float])(*arguments)


def evaluate(name: str, term: Any, *arguments: Any) -> FloatArray:
    """A user's number or function, as finite values in the shape of the last argument."""
    values = call_on_arrays(term, *arguments) if callable(term) else term
    shape = np.shape(arguments[-1])
    values = np.asarray(values)
    values = as_floats(name, values.astype(float) if values.dtype == bool else values)
    if values.shape != shape and values.size != 1:
        raise ValueError(f"{name} must give an array of shape {shape}, got {values.shape}")
    return values if values.shape == shape else np.full(shape, values.item())


def shaped_like(argument: NDArray[Any], values: NDArray[Any]) -> Shaped:
    """`values` in the shape of `argument`: a Python scalar if that has no dimensions."""
    return values.reshape(argument.shape) if argument.ndim else values.item()


def _is_real(value: Any) -> bool:
    if type(value) is float or (isinstance(value, numbers.Real) and not isinstance(value, bool)):
        return True
    return isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "fiu"


def _describe(low: float, high: float, ends: str) -> str:
    if high == math.inf and low == -math.inf:
        return "finite"
    if high == math.inf and low == 0:
        return "positive and finite" if ends[0] == "(" else "finite and not negative"
    return f"in {ends[0]}{low:g}, {high:g}{ends[1]}"
