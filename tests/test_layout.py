"""What the architecture page promises."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

import levyx as lx

PACKAGE = Path(lx.__file__).parent
LAYERS = [
    "_core",
    "processes",
    "formulas",
    "kernels",
    "dependence",
    "market",
    "measures",
    "methods",
]
LAYERS += ["models", "products", "calibration", "estimation", "risk", "hedging", "arbitrage"]
LAYERS += ["io", "datasets", "plot", "testing", "cli", "__main__"]
# The operators and transforms of the base process return these.
RETURNED_BY_THE_BASE = {f"levyx.processes.{name}" for name in ("algebra", "tilted", "tempered")}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


SOURCES = {module_name(path): path for path in PACKAGE.rglob("*.py")}
MODULES = {*SOURCES, *map(module_name, PACKAGE.rglob("*.pyi"))}


def imports(source):
    """Each module of levyx that the text imports, inside functions too, and the name taken."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((item.name, "") for item in node.names if item.name.startswith("levyx"))
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for item in node.names if node.module.startswith("levyx") else ():
                whole = f"{node.module}.{item.name}"
                yield (whole, "") if whole in MODULES else (node.module, item.name)


IMPORTS = {name: list(imports(path.read_text("utf-8"))) for name, path in SOURCES.items()}


def circle(imported):
    graph = {name: {module for module, _ in pairs} - {name} for name, pairs in imported.items()}
    graph["levyx.processes.base"] -= RETURNED_BY_THE_BASE
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def private_imports(imported):
    for name, pairs in imported.items():
        home = name if SOURCES[name].name == "__init__.py" else name.rpartition(".")[0]
        for module, taken in pairs:
            package, _, last = module.rpartition(".")
            hidden = last.startswith("_") and module != "levyx._core"
            if (hidden or package == "levyx._core") and package != home:
                yield f"{name} imports {module}"
            elif taken.startswith("_") and not taken.endswith("__"):
                yield f"{name} imports {taken} from {module}"


def test_imports_point_one_way():
    for name, pairs in IMPORTS.items():
        for module, _ in pairs if name != "levyx" else ():
            if module != "levyx":
                assert LAYERS.index(module.split(".")[1]) <= LAYERS.index(name.split(".")[1]), name


def test_there_is_no_circle_of_imports():
    assert circle(IMPORTS) is None


def test_no_package_imports_what_another_keeps_private():
    assert not list(private_imports(IMPORTS))


@pytest.mark.parametrize(
    ("line", "check"),
    [
        ("def f():\n    from levyx.models import base", circle),
        ("from levyx.methods.pide._time import solve", lambda found: list(private_imports(found))),
        ("from levyx._core.types import Term", lambda found: list(private_imports(found))),
    ],
)
def test_the_checks_can_fail(line, check):
    assert check(IMPORTS | {"levyx.methods.law": list(imports(line))})


def test_few_modules_lie_loose():
    assert len([*PACKAGE.glob("*.py"), *PACKAGE.glob("*.pyx")]) <= 4


@pytest.mark.parametrize("line", ["from levyx import *", "import levyx.cli"])
def test_importing_loads_nothing_heavy(line):
    code = f"import sys; {line}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "levyx" in loaded
    assert not {"matplotlib", "dask", "QuantLib", "pandas", "tqdm", "python_calamine"} & loaded
    assert not {f"scipy.{x}" for x in ("stats", "interpolate", "optimize", "sparse")} & loaded


@pytest.mark.parametrize("layer", LAYERS[1:-1])
def test_any_package_can_be_the_first_to_load(layer):
    subprocess.run([sys.executable, "-c", f"import levyx.{layer}"], check=True)
