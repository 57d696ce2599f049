import importlib
import pkgutil

import pytest
from hypothesis import HealthCheck, settings

import levyx

# Hypothesis draws constants from the modules that are loaded. With all of them loaded, its examples
# do not depend on which tests a worker ran before.
for module in pkgutil.walk_packages(levyx.__path__, "levyx."):
    if module.name != "levyx.__main__":
        importlib.import_module(module.name)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a scratch file, and return its path."""

    def write(content, name="quotes.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
