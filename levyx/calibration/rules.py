"""The built-in rules for default that `calibrate_model` can fit with no start or bounds of yours.

Each leaves out any parameter that only sets a unit, since no quote could pin it down.

Examples
--------
>>> import levyx as lx
>>> fit = lx.calibrate_model(lx.rules.JUMP_THRESHOLD, lx.Quotes([5], [0.012]), 0.04)
>>> round(fit.model.hazard(1.0), 3)
0.02
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from levyx.models.base import DefaultModel
from levyx.models.jump_intensity import JumpIntensity
from levyx.models.jump_threshold import JumpThreshold
from levyx.processes.families.kou import Kou

__all__ = [
    "JUMP_INTENSITY",
    "JUMP_THRESHOLD",
    "MADAN_UNAL_CASH_FLOW",
    "MADAN_UNAL_EQUITY",
    "ReadyRule",
]


class ReadyRule(NamedTuple):
    """A way to build a model, with a start and bounds for its parameters.

    Attributes
    ----------
    name : str
        As the command line and saved fits spell it.
    build : function
        Takes the riskless rate, and then the parameters by name.
    start : mapping
        Each parameter's first value, by name.
    bounds : mapping
        Its lowest and highest.
    """

    name: str
    build: Callable[..., DefaultModel]
    start: Mapping[str, float]
    bounds: Mapping[str, tuple[float, float]]

    def at_rate(self, rate: float) -> Callable[..., DefaultModel]:
        """What builds the model from its parameters alone.

        Parameters
        ----------
        rate : float
            Continuously compounded.
        """
        return partial(self.build, rate)


def as_rule(build: Callable[..., DefaultModel] | ReadyRule) -> ReadyRule:
    """A function of the parameters alone is a rule with no start and no bounds."""
    if isinstance(build, ReadyRule):
        return build
    name = getattr(build, "name", None) or getattr(build, "__name__", "model")
    return ReadyRule(str(name), lambda _, /, **parameters: build(**parameters), {}, {})


def _jump_intensity(
    _: float, arrival: float, start: float, drift: float, volatility: float
) -> DefaultModel:
    """Exponential falls, with the distance measured in their mean size."""
    return JumpIntensity(Kou(0.0, arrival, 0.0, 2.0, 1.0), start, drift, volatility)


def _jump_threshold(_: float, level: float) -> DefaultModel:
    """One exponential fall a year, with the level measured in their mean size."""
    return JumpThreshold(Kou(0.0, 1.0, 0.0, 2.0, 1.0), level)


def _equity(_: float, gap: float, c: float, volatility: float) -> DefaultModel:
    """`gap` is the log of the equity over the level at which default is certain."""
    return JumpIntensity.madan_unal_equity(math.exp(gap), 1.0, c, volatility)


def _cash_flow(rate: float, volatility: float, arrival: float, mean_loss: float) -> DefaultModel:
    """The assets are 1, and the rate is fixed."""
    return JumpIntensity.madan_unal_cash_flow(1.0, volatility, arrival, mean_loss, rate)


JUMP_INTENSITY = ReadyRule(
    "jump-intensity",
    _jump_intensity,
    {"arrival": 0.7, "start": 6.0, "drift": -0.2, "volatility": 1.3},
    {
        "arrival": (1e-3, 20.0),
        "start": (0.05, 20.0),
        "drift": (-5.0, 5.0),
        "volatility": (0.1, 10.0),
    },
)
JUMP_THRESHOLD = ReadyRule(
    "jump-threshold", _jump_threshold, {"level": -4.0}, {"level": (-20.0, -1e-6)}
)
MADAN_UNAL_EQUITY = ReadyRule(
    "madan-unal-equity",
    _equity,
    {"gap": 1.5, "c": 0.005, "volatility": 0.3},
    {"gap": (0.05, 10.0), "c": (1e-5, 5.0), "volatility": (0.03, 2.0)},
)
MADAN_UNAL_CASH_FLOW = ReadyRule(
    "madan-unal-cash-flow",
    _cash_flow,
    # From rarer losses, a search may end in a worse valley, of high volatility.
    {"volatility": 0.4, "arrival": 0.7, "mean_loss": 0.15},
    {"volatility": (0.03, 2.0), "arrival": (1e-3, 20.0), "mean_loss": (0.03, 10.0)},
)
READY_RULES = {
    rule.name: rule
    for rule in (JUMP_INTENSITY, JUMP_THRESHOLD, MADAN_UNAL_EQUITY, MADAN_UNAL_CASH_FLOW)
}
