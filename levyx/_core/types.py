"""Type aliases used throughout the package."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Of float64 and complex128. NumPy's stubs often lose the precision, so it is not spelt out.
FloatArray: TypeAlias = NDArray[Any]
ComplexArray: TypeAlias = NDArray[Any]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]
ArrayFunction: TypeAlias = Callable[[FloatArray], FloatArray]
# A coefficient that a user gives as a number or as a function.
Term: TypeAlias = float | Callable[..., Any]

# A scalar for a scalar argument, else an array of the argument's shape. A union would make
# every caller narrow it.
Shaped: TypeAlias = Any
