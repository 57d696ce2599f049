"""A program or a saved fit from a release keeps working."""

import importlib
import inspect
import json

import numpy as np
import pytest

import levyx as lx
from tests.cases import DATA, reference
from tests.release import interface

RELEASES = {commit: reference(f"interface_{commit}") for commit in ("2dd103d", "cc8f645")}
NAMES = {
    f"{commit}-{entry['name']}": entry
    for commit, release in RELEASES.items()
    for entry in release["names"]
}
COMMANDS = [(commit, name) for commit, release in RELEASES.items() for name in release["commands"]]
PUBLIC = {entry["name"] for entry in NAMES.values()} | {"UserWarning", "Mapping", "dict", "tuple"}
# None draws nothing in a script, as False did, and shows a long run's progress on a terminal.
WIDENED_DEFAULTS = {"progress:KEYWORD_ONLY=False": "progress:KEYWORD_ONLY=None"}


def assert_callable_as_before(before, now):
    """Old parameters keep their names, places and defaults, and new ones are optional."""
    if before is None:
        return
    assert now is not None
    current = {entry.split(":")[0]: entry for entry in now}
    for place, entry in enumerate(before):
        name = entry.split(":")[0]
        if name.startswith("_") or "VAR_" in entry:
            continue
        assert name in current
        if "POSITIONAL" in entry:
            assert now[place].startswith(f"{name}:POSITIONAL")
        if "=" in entry and current[name] != WIDENED_DEFAULTS.get(entry):
            assert current[name].split("=", 1)[1:] == entry.split("=", 1)[1:]
    added = set(current) - {entry.split(":")[0] for entry in before}
    assert all("=" in current[name] or "VAR_" in current[name] for name in added)


@pytest.mark.parametrize("entry", NAMES.values(), ids=NAMES)
def test_a_released_name_keeps_its_interface(entry):
    # A pickle finds a class by the module that defined it.
    places = [*entry["in"], *[m for m in [entry.get("module")] if m and "._" not in m]]
    first, *others = (getattr(importlib.import_module(m), entry["name"]) for m in places)
    assert all(other is first for other in others)
    for name in entry["in"]:
        assert entry["name"] in importlib.import_module(name).__dict__.get(
            "__all__", [entry["name"]]
        )
    if "module" not in entry:
        return
    now = interface.describe(first)
    assert_callable_as_before(entry["parameters"], now["parameters"])
    if inspect.isclass(first):
        assert set(entry["bases"]) & PUBLIC <= set(now["bases"])
        if issubclass(first, tuple):
            assert now["fields"] == entry["fields"]
        public = {name for name in entry.get("fields", ()) if not name.startswith("_")}
        assert public <= set(now.get("fields", ()))
        for name, before in entry["members"].items():
            assert name in now["members"]
            assert_callable_as_before(before, now["members"][name])


@pytest.mark.parametrize(("commit", "command"), COMMANDS)
def test_a_released_command_keeps_its_flags(commit, command):
    now, flags = interface.commands()[command], RELEASES[commit]["commands"][command]
    for flag, before in flags.items():
        assert (now[flag]["nargs"], now[flag]["default"]) == (before["nargs"], before["default"])
        assert now[flag]["choices"] is None or set(before["choices"]) <= set(now[flag]["choices"])
    required = {flag for flag, option in now.items() if option["required"]}
    assert all(flags.get(flag, {}).get("required") for flag in required)


@pytest.mark.parametrize("name", ["fits_v1.json", "fits_v1_every_kind.json"])
def test_saved_fits_of_version_1_open_whole(name):
    records, fits = json.loads((DATA / name).read_text())["fits"], lx.load_fits(DATA / name)
    assert list(fits) == [record["name"] for record in records]
    for record, fit in zip(records, fits.values(), strict=True):
        assert (fit.family.__name__, fit.status) == (record["family"], record["status"])
        assert fit.message == record["message"]
        if fit.status == "failed":
            continue
        for key in ("parameters", "distance", "drift", "rate", "converged"):
            assert getattr(fit, key) == record[key]
        assert fit.spreads.tolist() == record["spreads"]
        assert fit.quotes == lx.Quotes(**record["quotes"])
        assert str(fit.trade_date) == str(record["trade_date"])
        recovery, today = fit.quotes.recovery, fit.trade_date
        swap = lx.StandardCDS(today, "5Y", 0.01, recovery) if today else lx.CDS(5, recovery)
        five_years = fit.spreads[fit.quotes.tenors == 5].item()
        assert swap.par_spread(fit.model, fit.discount) == pytest.approx(five_years, abs=2e-8)


@pytest.mark.parametrize("name", ["fits_v2.json", "fits_v2_every_kind.json", "fits_v3.json"])
def test_saved_fits_of_later_versions_open_whole(name, tmp_path):
    """Saving them again gives the same file, and each model still gives the saved figures."""
    fits = lx.load_fits(DATA / name)
    lx.save_fits(fits, tmp_path / name)
    assert json.loads((tmp_path / name).read_text()) == json.loads((DATA / name).read_text())
    for fit in (fit for fit in fits.values() if fit.status != "failed"):
        if isinstance(fit.given, lx.BondQuotes):
            bond = fit.given.bonds[-1]
            spread = bond.z_spread(bond.clean_price(fit.model, fit.discount), fit.discount)
        else:
            today, tenor, recovery = fit.trade_date, fit.quotes.tenors[-1], fit.quotes.recovery
            swap = (
                lx.StandardCDS(today, tenor, 0.01, recovery, holidays=fit.holidays)
                if today
                else lx.CDS(tenor, recovery)
            )
            spread = swap.par_spread(fit.model, fit.discount)
        assert spread == pytest.approx(fit.spreads[-1], abs=2e-7)
        for option, _ in fit.options[:1]:
            found = np.ravel(option.implied_volatility(fit.model, fit.discount))
            assert found == pytest.approx(fit.volatilities[: len(found)], abs=1e-5)
