"""What the architecture page promises."""

import ast
import graphlib
import importlib
import inspect
import operator
import re
import subprocess
import sys
import typing
from collections import defaultdict
from pathlib import Path

import pytest

import levyx as lx
from tests.cases import ROOT
from tests.release.interface import exports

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
EXTENSION_POINTS = ["LevyProcess", "Method", "DefaultLaw", "Survivors", "DefaultModel", "FirmModel"]
EXTENSION_POINTS += ["Recovery", "Contract", "products.Swap", "Target"]
# The operators and transforms of the base process return these.
RETURNED_BY_THE_BASE = {f"levyx.processes.{name}" for name in ("algebra", "tilted", "tempered")}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


SOURCES = {module_name(path): path for path in PACKAGE.rglob("*.py")}
MODULES = {*SOURCES, *map(module_name, PACKAGE.rglob("*.pyi"))}
TREES = {name: ast.parse(path.read_text("utf-8")) for name, path in SOURCES.items()}
PACKAGES = {name for name, path in SOURCES.items() if path.name == "__init__.py"}
OF_A_NAMED_TUPLE = ("_asdict", "_fields", "_make", "_replace")
TEXT_TESTS = ("startswith", "endswith", "replace", "find", "removeprefix", "removesuffix")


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
        home = package_of(name)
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


def package_of(name):
    return name if SOURCES[name].name == "__init__.py" else name.rpartition(".")[0]


def defined_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            yield getattr(node.slice, "value", None)
        elif isinstance(node, ast.keyword):
            yield node.arg


def attributes_read(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            yield getattr(node.args[1], "value", None)


def private_reads(trees):
    """A private attribute is for the package that defines it, and for the packages inside that."""
    homes = defaultdict(set)
    for name, tree in trees.items():
        for defined in defined_names(tree):
            homes[defined].add(package_of(name))
    for name, tree in trees.items():
        package = package_of(name)
        around = {home for home in PACKAGES - {"levyx"} if f"{package}.".startswith(f"{home}.")}
        for attribute in attributes_read(tree):
            is_private = isinstance(attribute, str) and re.match("_[a-z]", attribute)
            owners = homes[attribute] if is_private and attribute not in OF_A_NAMED_TUPLE else ()
            if owners and not owners & (around | {package}):
                yield f"{name} reads {attribute}"


def test_no_package_reads_an_attribute_that_another_keeps_private():
    assert not sorted(set(private_reads(TREES)))


@pytest.mark.parametrize("line", ["swap._schedule()", "getattr(swap, '_schedule')"])
def test_the_check_of_attributes_can_fail(line):
    found = list(private_reads(TREES | {"levyx.risk.book": ast.parse(line)}))
    assert "levyx.risk.book reads _schedule" in found


def words_tested(tree):
    """Where text is looked for in a message, a note or an error, or is replaced in one."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            searched = node.comparators[0]
        elif isinstance(node, ast.Attribute) and node.attr in TEXT_TESTS:
            searched = node.value
        elif isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re."):
            searched = node.args[-1]
        else:
            continue
        if re.search(r"(str\(error\)|\bmessage|\bnote|\bwarning)$", ast.unparse(searched)):
            yield ast.unparse(node)


def test_no_code_tests_the_words_of_a_message():
    assert list(words_tested(ast.parse("'pin down' in fit.message")))
    assert not [(name, test) for name, tree in TREES.items() for test in words_tested(tree)]


def test_only_the_commands_and_the_readers_name_a_flag():
    naming = [
        name
        for name, path in SOURCES.items()
        if re.search(r"(?<!-)--[a-z]", path.read_text("utf-8"))
    ]
    assert {name.split(".")[1] for name in naming} == {"cli", "io"}


def test_the_tests_mirror_the_package():
    """A package has a folder, and a file in it is named after a module or a package inside."""
    tests = ROOT / "tests"
    for layer in (path for path in PACKAGE.iterdir() if (path / "__init__.py").exists()):
        assert list((tests / layer.name).rglob("test_*.py")), f"{layer.name} has no tests"
    for path in tests.glob("*/**/test_*.py"):
        if path.parent.name != "release":
            folder, stem = PACKAGE / path.parent.relative_to(tests), path.stem.removeprefix("test_")
            modules = {item.name.split(".")[0].lstrip("_") for item in folder.iterdir()}
            assert stem in modules, f"{path.relative_to(ROOT)} mirrors no module"


def our_classes_in(annotation):
    if isinstance(annotation, list):
        parts = annotation
    else:
        parts = typing.get_args(annotation)
        if inspect.isclass(annotation) and annotation.__module__.startswith("levyx"):
            yield annotation
    for part in parts:
        yield from our_classes_in(part)


@pytest.mark.parametrize("root", EXTENSION_POINTS)
def test_what_a_hook_takes_or_returns_is_public(root):
    public = {
        id(getattr(importlib.import_module(module), name))
        for module, names in exports().items()
        for name in names
    }
    hidden = set()
    for name, member in inspect.getmembers(operator.attrgetter(root)(lx)):
        function = getattr(member, "fget", getattr(member, "__func__", member))
        if name[0] != "_" and inspect.isfunction(function):
            for cls in our_classes_in(list(typing.get_type_hints(function).values())):
                hidden |= set() if id(cls) in public else {f"{name}: {cls.__name__}"}
    assert not sorted(hidden)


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
