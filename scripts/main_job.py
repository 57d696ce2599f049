"""Run the main job on an installed levyx, and check that the vector loops run where they should."""

import math
import platform
import sys
from pathlib import Path

import levyx as lx
from levyx._core import vector_level
from levyx.cli import main


def has_avx2() -> bool:
    cpu = Path("/proc/cpuinfo")
    return platform.libc_ver()[0] == "glibc" and cpu.exists() and " avx2 " in cpu.read_text()


if __name__ == "__main__":
    sample = lx.sample_path("quotes")
    assert "site-packages" in sample.parts, f"{sample} is not from an installed package"
    assert main(["calibrate", str(sample), "--model", "vg", "--rate", "4.5%"]) == 0
    firm = lx.VarianceGamma(0.20722, 0.50215, -0.22898).risk_neutral(0.0421)
    assert abs(lx.FirstPassage(firm, math.log(2)).default_probability(5) - 0.1910250327) < 1e-8
    assert (vector_level() > 0) == (has_avx2() and "plain" not in sys.argv)
    print(f"Python {platform.python_version()} runs levyx at vector level {vector_level()}")
