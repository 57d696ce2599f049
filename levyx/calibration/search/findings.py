"""What a search can find wrong, as codes, and the words for each."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, Literal, TypeAlias, get_args

Status = Literal["ok", "poor", "at bound", "not converged", "failed"]
STATUSES = get_args(Status)


class Finding(StrEnum):
    """Something to know about a fit. A program tests these, and a person reads the `message`.

    Attributes
    ----------
    POOR
        It misses some quotes by more than their tolerance.
    FALLING_CURVE, TRY_DISTANCE, TRY_FAMILY, TRY_START
        What may be behind that, and what to try.
    NOT_CONVERGED, AT_BOUND
        The search ran out of steps, or ended on a bound.
    TOO_FEW_QUOTES, LOOSE, SEVERAL_SOLUTIONS
        Other parameters fit as well.
    OUT_OF_REACH
        No parameters give some quote.
    DISTANCE_FREED
        `distance="auto"` let the quotes decide the distance.
    SIMULATED
        The model is simulated, so the parameters have a sampling error.
    WARNED
        `calibrate_all` met a warning during this fit, and added it to the message.
    """

    POOR = "poor"
    FALLING_CURVE = "falling curve"
    TRY_DISTANCE = "try distance"
    TRY_FAMILY = "try family"
    TRY_START = "try start"
    NOT_CONVERGED = "not converged"
    AT_BOUND = "at bound"
    TOO_FEW_QUOTES = "too few quotes"
    LOOSE = "loose"
    SEVERAL_SOLUTIONS = "several solutions"
    OUT_OF_REACH = "out of reach"
    DISTANCE_FREED = "distance freed"
    SIMULATED = "simulated"
    WARNED = "warned"


# Each finding, with what fills the blanks of its message.
Findings: TypeAlias = Mapping[Finding, tuple[Any, ...]]

_OTHER_FAMILY = "another family, such as CGMY or Kou, or a lower weight on a doubtful quote."
_MESSAGES = {
    Finding.POOR: "The fit is poor: {}.",
    Finding.FALLING_CURVE: "The curve slopes down.",
    Finding.TRY_DISTANCE: f'Try distance="auto" or distance="fit", or {_OTHER_FAMILY}',
    Finding.TRY_FAMILY: f"Try {_OTHER_FAMILY}",
    Finding.TRY_START: "Try another start, or another model.",
    Finding.NOT_CONVERGED: "The search ran out of steps. Try again from this fit, as start.",
    Finding.AT_BOUND: (
        "It sits on the bound {}. The quotes do not pin it down; try fixing it, or another family."
    ),
    Finding.TOO_FEW_QUOTES: "With {} free parameters for {} quoted, others fit as well.",
    Finding.LOOSE: "The quotes do not pin down {}: other values fit as well.",
    Finding.SEVERAL_SOLUTIONS: "A {} near {:.3g} meets the figure too.",
    Finding.OUT_OF_REACH: "No correlation reaches {}.",
    Finding.DISTANCE_FREED: "The distance was set free, as the usual one missed by {:.3g} bp.",
    Finding.SIMULATED: (
        "The model is simulated, and its values have standard errors of up to {:.2g}. That leaves "
        "{}. More paths would narrow these."
    ),
}
# The findings that set the status, the gravest first.
_STATUSES: dict[Finding, Status] = {
    Finding.POOR: "poor",
    Finding.NOT_CONVERGED: "not converged",
    Finding.AT_BOUND: "at bound",
}


def findings_of(status: str) -> tuple[Finding, ...]:
    """All that a status alone tells."""
    return tuple(code for code in _STATUSES if _STATUSES[code] == status)


def verdict(findings: Findings) -> dict[str, Any]:
    """The `status`, the `message` and the `findings` of a fit."""
    codes = tuple(code for code in _MESSAGES if code in findings)
    return {
        "status": next((_STATUSES[code] for code in _STATUSES if code in findings), "ok"),
        "message": " ".join(_MESSAGES[code].format(*findings[code]) for code in codes),
        "findings": codes,
    }
