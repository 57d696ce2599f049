"""Every public function, class and method explains itself and its parameters, in its source."""

import ast
import enum
import functools
import importlib
import inspect
import re
import sys
from pathlib import Path

import pytest

import levyx as lx
from tests.cases import ROOT
from tests.release.interface import exports

NAMESPACES = [lx, *(item for name in lx.__all__ if inspect.ismodule(item := getattr(lx, name)))]
SECTION = re.compile(r"\n\n(\w+)\n-{3,}\n")


@functools.cache
def definitions(module):
    """The functions and classes in a module's source, by their qualified names."""
    found = {}
    for node in ast.parse(Path(sys.modules[module].__file__).read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
            for member in node.body if isinstance(node, ast.ClassDef) else ():
                if isinstance(member, ast.FunctionDef):
                    found[f"{node.name}.{member.name}"] = member
    return found


def written(item):
    node = definitions(item.__module__).get(item.__qualname__)
    return node and ast.get_docstring(node)


def function_in(member):
    """The function behind a method or a property, if it is ours."""
    for holder in ("__func__", "fget", "func"):
        member = getattr(member, holder, member)
    return member if inspect.isfunction(member) and "levyx" in member.__module__ else None


def public_callables():
    """Each with its docstring. An override that has none shows its parent's, as in an editor."""
    for module, names in exports().items():
        for item in (getattr(importlib.import_module(module), name) for name in names):
            if not (inspect.isfunction(item) or inspect.isclass(item)):
                continue
            yield item, written(item)
            for name in dir(item) if inspect.isclass(item) else ():
                chain = [function_in(vars(cls)[name]) for cls in item.__mro__ if name in vars(cls)]
                if name[0] != "_" and chain and chain[0]:
                    yield chain[0], next(filter(None, map(written, filter(None, chain))), None)


CALLABLES = dict(public_callables())
PACKAGES = sorted({item.__module__.split(".")[1] for item in CALLABLES})


def meanings(docstring):
    """The text under each name in the sections on parameters and attributes."""
    _, *parts = SECTION.split(docstring)
    found = {}
    for title, section in zip(parts[::2], parts[1::2], strict=True):
        for entry in (
            re.split(r"\n(?=\S)", section) if title in ("Parameters", "Attributes") else ()
        ):
            head, _, text = entry.partition("\n")
            names = head.partition(" : ")[0].split(", ")
            found |= {name.strip("* "): text.strip() for name in names}
    return found


def faults(item, docstring):
    """A pointer to another function is no meaning."""
    if not docstring:
        return ["no docstring"]
    if inspect.isclass(item) and issubclass(item, Exception | dict | enum.Enum):
        return []
    texts = meanings(docstring)
    return [
        name
        for name in inspect.signature(item).parameters
        if name not in ("self", "cls") and name[0] != "_"
        if not texts.get(name) or texts[name].startswith(("As for", "As in", "See "))
    ]


@pytest.mark.parametrize("package", PACKAGES)
def test_every_parameter_is_explained_in_the_source(package):
    found = {
        f"{item.__module__}.{item.__qualname__}": faults(item, docstring)
        for item, docstring in CALLABLES.items()
        if item.__module__.split(".")[1] == package
    }
    assert not [f"{name}: {', '.join(missing)}" for name, missing in found.items() if missing]


def test_help_shows_what_the_source_says():
    assert len(CALLABLES) > 500
    for item in CALLABLES:
        assert (item.__doc__ and inspect.cleandoc(item.__doc__)) == written(item), item


def test_the_check_can_fail():
    def price(model, discount, strike, paths):
        """A price.

        Parameters
        ----------
        model : DefaultModel
        discount : float
            As for `calibrate`.
        strike : float
            A spread, as a decimal.
        """

    assert faults(price, inspect.getdoc(price)) == ["model", "discount", "paths"]


@pytest.mark.parametrize("space", NAMESPACES, ids=lambda space: space.__name__)
def test_the_site_lists_every_name(space):
    listed = set((ROOT / "docs" / "api" / "index.rst").read_text("utf-8").split())
    if space is lx:
        assert {name for name in lx.__all__ if not inspect.ismodule(getattr(lx, name))} <= listed
    else:
        assert space.__name__.removeprefix("levyx.") in listed
