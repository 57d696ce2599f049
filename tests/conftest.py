import importlib
import pkgutil

import pytest
from hypothesis import HealthCheck, settings

import levyx
from levyx.cli import main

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
# For a longer hunt: pytest tests/test_laws.py --hypothesis-profile=thorough
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a scratch file, and return its path."""

    def write(content, name="quotes.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def run(capsys):
    """Run a command, and return its exit status, its output and its errors."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def calls(monkeypatch):
    """The quotes and the start of each fit that `calibrate_all` makes."""
    seen = []

    def spy(family, quotes, discount, **options):
        seen.append((quotes, options["start"]))
        return levyx.calibrate(family, quotes, discount, **options)

    monkeypatch.setattr(levyx.calibration.book, "calibrate", spy)
    return seen
