"""Run every command on an installed levyx, and check which vector loops run."""

import contextlib
import importlib.util
import math
import platform
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import levyx as lx
from levyx._core import complex_math

# Each command, and the picture that it draws if Matplotlib is installed.
COMMANDS = {
    "samples": None,
    "inspect quotes.csv": None,
    "calibrate quotes.csv --model vg --rate 4.5% --output fits.json": "fits.png",
    "price fits.json --name Ford": None,
    "options fits.json --name Ford --expiry 3M": "smile.png",
    "risk positions.csv --quotes quotes.csv --rate 4.5% --date 2024-04-25": None,
    "estimate prices.csv --model nig": "returns.png",
    "tranches portfolio.csv tranches.csv --rate 4%": "tranches.png",
    "arbitrage bonds.csv": None,
}


def run_commands() -> None:
    program = Path(sysconfig.get_path("scripts"), "levyx")
    can_plot = importlib.util.find_spec("matplotlib") is not None
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for command, picture in COMMANDS.items():
            plot = ["--plot", picture] if picture and can_plot else []
            subprocess.run([program, *command.split(), *plot], check=True)
            assert not plot or Path(picture).exists()


def has_avx2() -> bool:
    cpu = Path("/proc/cpuinfo")
    return platform.libc_ver()[0] == "glibc" and cpu.exists() and " avx2 " in cpu.read_text()


if __name__ == "__main__":
    sample = lx.sample_path("quotes")
    assert "site-packages" in sample.parts, f"{sample} is not from an installed package"
    run_commands()
    firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    assert abs(lx.FirstPassage(firm, math.log(2)).default_probability(5) - 0.1910250327) < 1e-8
    level = complex_math.vector_level()
    assert (level > 0) == (has_avx2() and "plain" not in sys.argv)
    print(f"Python {platform.python_version()} runs levyx at vector level {level}")
