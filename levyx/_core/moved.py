"""Modules and names that have moved since a release, and that still import from where they were.

An old name loads its new home only when it is asked for, so it costs other users nothing.
"""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_FAMILIES = "brownian cgmy kou meixner merton nig poisson subordinators variance_gamma"
# A package's submodules move with it.
_MOVED_MODULES = {
    "levyx.accuracy": "levyx._core.accuracy",
    "levyx.calibration.bonds": "levyx.calibration.targets.bonds",
    "levyx.calibration.field": "levyx.estimation.field",
    "levyx.calibration.fit": "levyx.calibration.results",
    "levyx.calibration.instruments": "levyx.products.quoted",
    "levyx.calibration.returns": "levyx.estimation.returns",
    "levyx.calibration.tranche_quotes": "levyx.calibration.targets.tranches",
    "levyx.copulas": "levyx.dependence.copulas",
    "levyx.io.sample_files": "levyx.datasets.files",
    "levyx.processes.multivariate": "levyx.dependence.multivariate",
    **{f"levyx.processes.{name}": f"levyx.processes.families.{name}" for name in _FAMILIES.split()},
}
# From the old module of a name that moved alone, to the module that has it now.
_MOVED_NAMES = {
    "levyx.calibration.FieldFit": "levyx.estimation",
    "levyx.calibration.ReturnsFit": "levyx.estimation",
    "levyx.calibration.fit_field": "levyx.estimation",
    "levyx.calibration.fit_returns": "levyx.estimation",
    "levyx.io.sample_path": "levyx.datasets",
    "levyx.io.sample_positions": "levyx.datasets.loaders",
    "levyx.io.sample_quotes": "levyx.datasets.loaders",
    "levyx.io.positions.sample_positions": "levyx.datasets.loaders",
    "levyx.io.quotes.sample_quotes": "levyx.datasets.loaders",
    "levyx.products.baskets.NameRisk": "levyx.products.tranche",
    "levyx.products.baskets.Tranche": "levyx.products.tranche",
}


def moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has lost a name or a submodule."""

    def find(name: str) -> Any:
        old = f"{module}.{name}"
        if old in _MOVED_MODULES:
            return importlib.import_module(old)
        if old in _MOVED_NAMES:
            return getattr(importlib.import_module(_MOVED_NAMES[old]), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def register_old_names() -> None:
    """Let `import` and `pickle` find a module by its old name."""
    # It goes first, or a moved package's submodule would load a second time from its file.
    sys.meta_path.insert(0, _OldModules())


def _new_home(name: str) -> str | None:
    for old, new in _MOVED_MODULES.items():
        if name == old or name.startswith(f"{old}."):
            return new + name.removeprefix(old)
    return None


class _OldModules:
    """A finder and a loader, in the sense of `importlib`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        is_moved = name.startswith("levyx.") and _new_home(name)
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever then stands under its name.
        sys.modules[module.__name__] = importlib.import_module(str(_new_home(module.__name__)))
