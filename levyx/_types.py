"""Type aliases used throughout the package."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]
ArrayFunction: TypeAlias = Callable[[FloatArray], FloatArray]

# A scalar for a scalar argument, else an array of the argument's shape. A union would make
# every caller narrow it.
Shaped: TypeAlias = Any
