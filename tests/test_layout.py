"""What the architecture page promises."""

import ast
import runpy
import subprocess
import sys
from pathlib import Path

import levyx as lx
from tests.cases import ROOT

PACKAGE = Path(lx.__file__).parent
LAYERS = ["processes", "market", "measures", "methods", "models", "products", "calibration"]
LAYERS += ["risk", "hedging", "arbitrage", "io", "plot", "cli"]


def test_imports_point_one_way():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        later = LAYERS[LAYERS.index(own) + 1 :] if own in LAYERS else []
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("levyx."):
                assert node.module.split(".")[1] not in later, f"{path} imports {node.module}"


def test_importing_loads_no_extra():
    code = "import sys, levyx; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "levyx" in loaded
    assert not {"matplotlib", "dask", "QuantLib", "pandas"} & set(loaded)


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "write_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"]()
