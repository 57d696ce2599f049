"""The law of a model whose class defines `survival` or `default_probability` itself.

`DefaultModel.default_law` dispatches to the first of `sources_of_law`. A class's own curve is never
wrapped. It may build on its parent's, as in `super().survival(t) * factor`, or through any other
method of the model, so a question that comes from inside it goes to the next source instead.
"""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from types import CodeType, FrameType
from typing import Any

import numpy as np

from levyx._core import Estimate, FloatArray, as_floats
from levyx.methods.law import EPSILON, DefaultLaw

CURVES = ("survival", "default_probability")
# An error under this is rounding, and is not worth a second run of a curve to pass on.
_ROUNDING = 1e-13


def sources_of_law(cls: type, root: type) -> tuple[type, ...]:
    """The classes that say what the law is, mixins included, in Python's order. `root` is last."""

    def has_law(parent: type) -> bool:
        own = vars(parent)
        return any(own.get(n, vars(root)[n]) is not vars(root)[n] for n in (*CURVES, "build_law"))

    return (*filter(has_law, cls.__mro__), root)


def codes_of_curves(sources: tuple[type, ...]) -> dict[CodeType, list[type]]:
    """The classes that each curve's code belongs to. Those that one factory makes share it."""
    owners: dict[CodeType, list[type]] = {}
    for source in sources[:-1]:
        for name in CURVES:
            curve: Any = vars(source).get(name)
            curve = inspect.unwrap(getattr(curve, "func", curve))
            if inspect.isfunction(curve) and curve is not vars(sources[-1])[name]:
                owners.setdefault(curve.__code__, []).append(source)
    return owners


def asking_class(model: object, owners: dict[CodeType, list[type]]) -> type | None:
    """The class whose own curve is asking this model a question, if one is.

    Only the call stack can tell: `self.hazard(t)` is the same call from inside a curve as outside.
    """
    frame = inspect.currentframe() if owners else None
    while frame is not None:
        if frame.f_code in owners and _receiver(frame) is model:
            candidates, named = owners[frame.f_code], frame.f_locals.get("__class__")
            return named if named in candidates else candidates[0]
        frame = frame.f_back
    return None


def _receiver(frame: FrameType) -> object:
    """A method's `self`. A decorator's function may hold it in `*arguments`."""
    first = frame.f_locals.get(frame.f_code.co_varnames[0])
    return first[0] if type(first) is tuple and first else first


def withdrawn(source: type, name: str, inherited: Callable[..., Any]) -> Callable[..., Any]:
    """A parent's method that holds for the parent's law only, and so only inside the new curve."""

    @wraps(inherited)
    def refuse(self: Any, *arguments: Any, **options: Any) -> Any:
        if asking_class(self, self._curve_owners) is not None:
            return inherited(self, *arguments, **options)
        if name == "under_short_rate" and inherited(self, *arguments, **options) is self:
            return self  # The parent does not depend on this rate.
        raise NotImplementedError(
            f"{source.__name__} has its own default curve, so the {name} that it inherits would "
            f"answer for its parent. Define {name} on it too"
        )

    return refuse


class _Readings:
    """The other curves that an own curve has read. Once `moved`, each is off by its error."""

    def __init__(self) -> None:
        self.known: dict[tuple[object, bytes], Estimate] = {}
        self.moved = False

    def read(self, curve: Callable[[FloatArray], Estimate], times: FloatArray) -> Estimate:
        key = curve, times.tobytes()
        if key not in self.known:
            self.known[key] = curve(times)
        value, error = self.known[key]
        # Towards ½, so that it stays a probability.
        return Estimate(value + self.moved * np.copysign(error, 0.5 - value), error)


_READINGS: ContextVar[_Readings | None] = ContextVar("readings", default=None)


def is_being_read() -> bool:
    """Whether an `OwnCurve` is running, and so must see each curve that is read."""
    return _READINGS.get() is not None


def read_curve(curve: Callable[[FloatArray], Estimate], times: FloatArray) -> Estimate:
    """`curve(times)`, which an `OwnCurve` that is running takes note of."""
    readings = _READINGS.get()
    return curve(times) if readings is None else readings.read(curve, times)


class OwnCurve(DefaultLaw):
    """The law that a class's own curve gives.

    Its error is how far it moves when every curve that it reads moves by that curve's own error.
    """

    def __init__(self, model: object, source: type, root: type) -> None:
        own = {name: vars(source).get(name, vars(root)[name]) for name in CURVES}
        self._name = next(name for name in CURVES if own[name] is not vars(root)[name])
        self._curve = own[self._name].__get__(model, type(model))
        self._label = f"{type(model).__name__}.{self._name}"

    def probability(self, times: FloatArray) -> Estimate:
        readings = _Readings()
        token = _READINGS.set(readings)
        try:
            values = moved = self._values(times)
            if any(np.max(error) > _ROUNDING for _, error in readings.known.values()):
                readings.moved = True
                moved = self._values(times)
        finally:
            _READINGS.reset(token)
        if values.min() < -1e-12 or values.max() > 1 + 1e-12:
            worst = values[np.abs(values - 0.5).argmax()]
            raise ValueError(f"{self._label} must be in [0, 1], got {worst}")
        chances = 1 - values if self._name == "survival" else values.copy()
        return Estimate(chances, np.abs(moved - values) + EPSILON)

    def _values(self, times: FloatArray) -> FloatArray:
        return np.broadcast_to(as_floats(self._label, self._curve(times)), times.shape)
