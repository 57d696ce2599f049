"""The one search that every calibration to prices runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from levyx._core import (
    FitResult,
    FloatArray,
    Table,
    fit_notes,
    listed,
    require_instance,
    warn_caller,
    warn_inaccurate,
    whole,
)
from levyx.calibration.search.descent import Minimum, minimise
from levyx.calibration.search.findings import Finding, Findings, Status, verdict
from levyx.calibration.search.parameters import Parameters
from levyx.calibration.search.problem import Obstacle, Problem
from levyx.calibration.targets.base import Target, as_targets
from levyx.processes.terms import raised_in_exponent

# A coordinate is loose if it can move by 1, which for a log is a factor of e, at this cost.
_LOOSE_BP = 0.05
# A search that ends within this of where the model fails, in any coordinate, was stopped by that.
_BLOCKED_WITHIN = 1e-2
# The same for an error in an exponent, which is raised even if the fit is good.
_TOUCHING = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Solution(FitResult):
    """What `solve` returns.

    Attributes
    ----------
    model : object
        What `build` gives at the fitted parameters.
    parameters : dict
        By name, fixed ones included.
    status : {"ok", "poor", "at bound", "not converged"}
        How the search ended.
    message : str
        What is wrong, and what to try.
    findings : tuple of Finding
        The same as codes.
    targets : tuple of Target
        What was fitted.
    values : tuple of ndarray
        The model's figures for each target.
    loose : tuple of str
        The parameters that the quotes do not pin down.
    converged : bool
        Whether the optimiser reached a minimum, good or poor.
    misfit : float
        The weighted root mean square error that was minimised, in the first target's units.
    slopes : ndarray
        Of every value near the minimum, with a row for each free parameter, or for its log or its
        ratio to its start where the search moves in that.
    """

    model: Any
    parameters: dict[str, float]
    status: Status
    message: str
    findings: tuple[Finding, ...]
    targets: tuple[Target, ...]
    values: tuple[FloatArray, ...]
    loose: tuple[str, ...]
    converged: bool
    misfit: float
    slopes: FloatArray
    _blanks: Findings

    def _table(self) -> Table:
        pairs = list(zip(self.targets, self.values, strict=True))
        columns = {
            "target": [type(target).__name__ for target, values in pairs for _ in values],
            "market": np.hstack([np.ravel(target.market) for target in self.targets]),
            "model": np.hstack(self.values),
        }
        return Table(f"Solution: {self.status}", columns, notes=fit_notes(self))


def advised(solution: Solution, more: Findings) -> dict[str, Any]:
    """The `status`, the `message` and the `findings`, with those of an entry point added."""
    return verdict({**solution._blanks, **more})


def solve(parameters: Parameters, targets: Iterable[Target]) -> Solution:
    """Fit any model to any quotes, by weighted least squares within the parameters' bounds.

    Parameters
    ----------
    parameters : Parameters
        What builds the model, and where to start.
    targets : iterable of Target
        The quotes, each kind in its own target. A miss counts as a multiple of its `tolerance`.

    Returns
    -------
    Solution
        With the `model`, its `parameters`, a `status` and a `message`.

    Raises
    ------
    ValueError
        If no start can be priced, or the model fails where the search must go. It says where.
    """
    require_instance(Parameters, 'lx.Parameters(build, {"x": 1.0})', parameters=parameters)
    if not (chosen := as_targets(targets)):
        raise ValueError("there must be at least one target")
    problem = Problem(parameters, chosen)
    minimum = minimise(problem)
    _require_clear_way(problem, minimum)
    assert minimum is not None
    model = parameters._model(minimum.point)
    values: tuple[FloatArray, ...] = (minimum.values,)
    if not minimum.is_final:
        values = tuple(part.in_order("values", part.target.values(model)) for part in problem.parts)
    loose = _loose(problem, minimum.slopes) if parameters._may_be_loose else ()
    findings = _diagnose(problem, minimum, values, loose)
    return Solution(
        model,
        parameters._values(minimum.point),
        **verdict(findings),
        targets=chosen,
        values=values,
        loose=loose,
        converged=minimum.converged,
        misfit=minimum.misfit_bp * problem.basis_point,
        slopes=minimum.slopes,
        _blanks=findings,
    )


def _require_clear_way(problem: Problem, minimum: Minimum | None) -> None:
    """The search steps around a model that raises. That must not be what decided where it ended."""
    parameters = problem.parameters
    errors = [obstacle for obstacle in problem.obstacles if obstacle.error]
    if in_exponent := [error for *_, error in errors if error and raised_in_exponent(error)]:
        near = _errors_around(problem, minimum, _TOUCHING) if minimum else in_exponent
        if any(map(raised_in_exponent, near)):
            raise in_exponent[-1]
        warn_caller(f"the search stepped around an error: {whole(in_exponent[0])}", RuntimeWarning)
    failures = [
        f"build failed at {listed(parameters._values(point))}: {why}"
        for point, why, _ in (errors if parameters._is_callers else ())
    ]
    if minimum is None:
        why = problem.obstacles[-1].why if problem.obstacles else "the model gives no finite value"
        raise ValueError(failures[0] if failures else f"no starting point works: {why}")
    is_poor = bool(failures and problem.poor_part(minimum.values))
    if is_poor and _errors_around(problem, minimum, _BLOCKED_WITHIN):
        advice = "That stopped the search; give bounds that keep clear of it"
        raise ValueError(f"{failures[-1]}. {advice}")
    has_warned = len(errors) < len(problem.obstacles)
    if has_warned and problem.poor_part(minimum.values):
        around = _obstacles_around(problem, minimum, _BLOCKED_WITHIN)
        if doubts := [why for _, why, error in around if not error]:
            warn_inaccurate(
                f"the search ended beside parameters that it kept away from, as there {doubts[0]}"
            )


def _errors_around(problem: Problem, minimum: Minimum, reach: float) -> list[Exception]:
    return [error for *_, error in _obstacles_around(problem, minimum, reach) if error]


def _obstacles_around(problem: Problem, minimum: Minimum, reach: float) -> list[Obstacle]:
    known, moves = len(problem.obstacles), reach * np.eye(len(minimum.point))
    for move in (*moves, *-moves):
        problem.values(minimum.point + move)
    return problem.obstacles[known:]


def _loose(problem: Problem, slopes: FloatArray) -> tuple[str, ...]:
    """The coordinates that the quotes do not pin down, to judge by the slopes at the minimum."""
    weighted = 1e4 * problem.misses.scale * slopes
    floor = (_LOOSE_BP / 10) ** 2 * np.eye(len(weighted))
    freedom = _LOOSE_BP**2 * np.diag(np.linalg.pinv(weighted @ weighted.T + floor))
    return tuple(name for name, room in zip(problem.box.labels, freedom, strict=True) if room > 1)


def _diagnose(
    problem: Problem, minimum: Minimum, values: tuple[FloatArray, ...], loose: tuple[str, ...]
) -> Findings:
    findings: dict[Finding, tuple[Any, ...]] = {}
    box, quoted = problem.box, int(np.count_nonzero(problem.misses.scale))
    if part := problem.poor_part(minimum.values):
        own = values[problem.parts.index(part)]
        worst = int(np.abs(part.scale * (own - part.market)).argmax())
        findings[Finding.POOR] = (part.target.describe_miss(own, worst),)
    if not minimum.converged:
        findings[Finding.NOT_CONVERGED] = ()
    if bounds := box.on_bounds(minimum.point):
        findings[Finding.AT_BOUND] = (" and ".join(f"{x} = {at:g}" for x, at in bounds.items()),)
    if quoted < len(box.labels):
        findings[Finding.TOO_FEW_QUOTES] = len(box.labels), quoted
    if names := [name for name in loose if name not in bounds]:
        findings[Finding.LOOSE] = (" or ".join(names),)
    if minimum.rival is not None:
        (findings[Finding.SEVERAL_SOLUTIONS],) = box.values_at(minimum.rival).items()
    if minimum.noise is not None and minimum.noise.values.any():
        # A coordinate may be a log or a ratio, so its error is scaled to the parameter's own.
        errors = np.abs(box.unwarp(minimum.point + 1e-6) - box.unwarp(minimum.point)) / 1e-6
        pairs = zip(box.labels, errors * minimum.noise.coordinates, strict=True)
        doubts = ", ".join(f"± {error:.1g} in {name}" for name, error in pairs)
        findings[Finding.SIMULATED] = minimum.noise.values.max(), doubts
    return findings
