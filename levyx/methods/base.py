"""What a method is."""

from abc import ABC, abstractmethod

from levyx.methods.law import DefaultLaw, PassageLaw
from levyx.processes.sampling.paths import Process


class Method(ABC):
    """A way to compute first passage."""

    @abstractmethod
    def _passage(self, process: Process, distance: float) -> PassageLaw:
        """The law of the first time that a positive distance plus the process is 0 or less."""

    @abstractmethod
    def _shortfall(self, process: Process, distance: float) -> DefaultLaw:
        """The same, with a standard exponential added to a distance that may be 0."""
