"""How a `survival` or a `default_probability` that a subclass defines becomes its model's law.

Such a method may build on its parent's, as in `super().survival(t) * factor`. So while it runs,
the model answers as its parent does. At all other times it answers from the new method.
"""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import wraps
from typing import Any

import numpy as np

from levyx._core import Estimate, FloatArray, as_floats
from levyx.methods.law import EPSILON, DefaultLaw

CURVES = ("survival", "default_probability")

# For each model, by its id, the class whose curve is now running.
_RUNNING: ContextVar[Mapping[int, type] | None] = ContextVar("running", default=None)


def running_class(model: object) -> type | None:
    running = _RUNNING.get()
    return running.get(id(model)) if running else None


def source_of_law(model: object) -> type:
    """The class that says what the model's law is, as the code that is now running sees it."""
    classes, running = type(model).__mro__, running_class(model)
    later = classes[classes.index(running) + 1 :] if running else classes
    return next(cls for cls in later if any(name in vars(cls) for name in ("build_law", *CURVES)))


def as_override(cls: type, curve: Callable[..., Any], from_law: Callable[..., Any]) -> Any:
    """`curve` as `cls` defines it. `from_law` answers for it if a subclass has changed the law."""

    @wraps(curve)
    def override(self: object, *arguments: Any, **options: Any) -> Any:
        if running_class(self) is None and source_of_law(self) is not cls:
            return from_law(self, *arguments, **options)
        token = _RUNNING.set({**(_RUNNING.get() or {}), id(self): cls})
        try:
            return curve(self, *arguments, **options)
        finally:
            _RUNNING.reset(token)

    return override


def as_withdrawn(cls: type, name: str, inherited: Callable[..., Any]) -> Any:
    """A parent's method that holds for the parent's law only, and so only inside the new curve."""

    @wraps(inherited)
    def withdrawn(self: object, *arguments: Any, **options: Any) -> Any:
        if running_class(self) is None:
            if name == "under_short_rate" and inherited(self, *arguments, **options) is self:
                return self  # The parent does not depend on this rate.
            raise NotImplementedError(
                f"{cls.__name__} has its own default curve, so the {name} that it inherits would "
                f"answer for its parent. Define {name} on it too"
            )
        return inherited(self, *arguments, **options)

    return withdrawn


class CurveOfModel(DefaultLaw):
    """The law that a class's own curve gives."""

    def __init__(self, model: object, cls: type) -> None:
        self._model, self._name = model, next(name for name in CURVES if name in vars(cls))
        self._curve = vars(cls)[self._name]

    def probability(self, times: FloatArray) -> Estimate:
        values = self._values(times)
        return Estimate(
            1 - values if self._name == "survival" else values, np.full_like(times, EPSILON)
        )

    def _values(self, times: FloatArray) -> FloatArray:
        label = f"{type(self._model).__name__}.{self._name}"
        values = np.broadcast_to(as_floats(label, self._curve(self._model, times)), times.shape)
        if values.min() < -1e-12 or values.max() > 1 + 1e-12:
            worst = values[np.abs(values - 0.5).argmax()]
            raise ValueError(f"{label} must be in [0, 1], got {worst}")
        return values.copy()
