"""How a process describes its exponent to compiled code, and errors that arise inside one."""

from collections.abc import Callable
from typing import NamedTuple

from levyx._core import ComplexArray
from levyx.processes.exponent_formulas import Formula as Formula


class ExponentTerm(NamedTuple):
    """speed × ψ₀(factor × u), for a formula and its parameters. `Formula.PYTHON` has a function."""

    formula: Formula
    parameters: tuple[float, ...] | Callable[[ComplexArray], ComplexArray]
    factor: float = 1.0
    speed: float = 1.0


class ExponentNote(str):
    """The note on an error that was raised inside an exponent. It gives the parameters."""

    __slots__ = ()


def raised_in_exponent(error: BaseException) -> bool:
    return any(isinstance(note, ExponentNote) for note in getattr(error, "__notes__", ()))
