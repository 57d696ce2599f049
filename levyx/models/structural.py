"""What the models that have a firm's value share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import FloatArray, as_path_times, numeric_fields, require_instance
from levyx.methods.automatic import AUTOMATIC
from levyx.methods.base import Method
from levyx.methods.wiener_hopf.method import WienerHopf
from levyx.models.base import DefaultModel
from levyx.processes.additive import shifted
from levyx.processes.base import LevyProcess, Process

# Differences need a far tighter tolerance than values.
_FOR_DIFFERENCES = WienerHopf(1e-10)


class StructuralModel(DefaultModel):
    """A dataclass with a `process`, a `distance` and a `method`."""

    process: Process
    distance: float
    method: Any

    def risk_factors(self) -> dict[str, float]:
        """The process's parameters, its drift, and "firm_value": the log of the firm's value."""
        require_instance(LevyProcess, "lx.VarianceGamma(...)", process=self.process)
        parameters = numeric_fields(self.process)
        drift = parameters.pop("drift")
        return parameters | {"drift": drift, "firm_value": self.distance}

    def moved(self, name: str, value: float) -> Self:
        """A copy in which one of `risk_factors` has another value.

        As a parameter of the process moves, the drift moves with it to keep the firm's mean growth.

        Parameters
        ----------
        name : str
            A parameter of the process, "drift", or "firm_value".
        value : float
            Its new value. For "firm_value", that is the new `distance`.
        """
        process = cast(LevyProcess, self.process)
        changes: dict[str, Any] = {"method": self.method or self._method_for_differences()}
        if name == "firm_value":
            changes["distance"] = value
        elif name == "drift":
            changes["process"] = process.with_drift(value)
        else:
            other = replace(process, **{name: value})
            has_mean = process.strip[1] > 1
            changes["process"] = other.risk_neutral(process.log_moment(1.0)) if has_mean else other
        return replace(self, **changes)  # type: ignore[type-var]

    def _method_for_differences(self) -> Method | None:
        return None


class BarrierModel(StructuralModel):
    """One whose barrier a `Method` watches."""

    def with_barrier_growth(self, rate: float) -> Self:
        """A copy whose barrier grows faster, so that the distance from it falls faster.

        Parameters
        ----------
        rate : float
            By how much, per year.
        """
        return replace(self, process=shifted(self.process, -rate))  # type: ignore[type-var]

    def sinking(self, rate: float) -> Self:
        """The name that `with_barrier_growth` was released under.

        Parameters
        ----------
        rate : float
            What is added to the barrier's growth, per year.
        """
        return self.with_barrier_growth(rate)

    @property
    def _solver(self) -> Method:
        return self.method or AUTOMATIC

    def _method_for_differences(self) -> Method | None:
        process = cast(LevyProcess, self.process)
        return _FOR_DIFFERENCES if process.has_jump_density and process.has_trusted_cuts else None


def along_spans(
    process: Process,
    times: ArrayLike,
    distances: FloatArray,
    rate: Callable[[FloatArray, float], FloatArray],
) -> FloatArray:
    """A rate at each distance, with a column a time, under the piece that holds then."""
    grid, rates, first = as_path_times(times), np.empty_like(distances), 0
    if distances.shape[-1:] != grid.shape:
        raise ValueError(f"paths must have {len(grid)} columns, got shape {distances.shape}")
    for _, end, _ in process.homogeneous_spans(grid[-1]):
        stop = int(grid.searchsorted(end, side="right"))
        rates[..., first:stop] = rate(distances[..., first:stop], end)
        first = stop
    return rates
