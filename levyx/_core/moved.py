"""Modules that have moved since a release, and that still import under their old names."""

import importlib
import sys

_FAMILIES = "brownian cgmy kou meixner merton nig poisson subordinators variance_gamma"
_NEW_HOMES = {
    "levyx.accuracy": "levyx._core.accuracy",
    "levyx.copulas": "levyx.dependence.copulas",
    "levyx.processes.multivariate": "levyx.dependence.multivariate",
    **{f"levyx.processes.{name}": f"levyx.processes.families.{name}" for name in _FAMILIES.split()},
}


def register_old_names() -> None:
    """It loads the new modules. Their submodules get old names too."""
    for new in _NEW_HOMES.values():
        importlib.import_module(new)
    loaded = sorted(name for name in list(sys.modules) if name.startswith("levyx."))
    for old, new in _NEW_HOMES.items():
        for name in loaded:
            if name == new or name.startswith(f"{new}."):
                sys.modules[old + name.removeprefix(new)] = sys.modules[name]
        parent, _, child = old.rpartition(".")
        setattr(sys.modules[parent], child, sys.modules[new])
