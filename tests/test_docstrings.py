"""Every public function, class and method explains itself and its parameters."""

import inspect
import re

import pytest

import levyx as lx
from levyx._core import entries_of, share_docstrings
from tests.cases import ROOT

NAMESPACES = [lx, *(item for name in lx.__all__ if inspect.ismodule(item := getattr(lx, name)))]


def public_callables():
    for item in (getattr(space, name) for space in NAMESPACES for name in space.__all__):
        if inspect.isfunction(item) or inspect.isclass(item):
            yield item
        for name, member in inspect.getmembers(item) if inspect.isclass(item) else ():
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function) and name[0] != "_" and "levyx" in function.__module__:
                yield function


def unexplained(item):
    """A parameter needs a text, or else a type that is more telling than a number or an array."""
    if inspect.isclass(item) and issubclass(item, Exception | dict):
        return []
    entries = entries_of(item.__doc__ or "")
    names = [
        name
        for name in inspect.signature(item).parameters
        if name not in ("self", "cls") and name[0] != "_"
    ]
    return [
        name
        for name in names
        if name not in entries
        or not (entries[name][1] or re.search(r"\b[A-Z]\w+|path|\{", entries[name][0]))
    ]


def test_every_parameter_is_explained():
    found = {item.__qualname__: unexplained(item) for item in public_callables()}
    assert len(found) > 500
    assert not {name: missing for name, missing in found.items() if missing}
    assert all(item.__doc__ for item in public_callables())


def test_shared_text_is_added_and_the_rest_is_still_missed():
    def price(model, discount, strike):
        """A price."""

    assert unexplained(price) == ["model", "discount", "strike"]
    share_docstrings({"__all__": ["price"], "price": price})
    assert unexplained(price) == ["strike"]


@pytest.mark.parametrize("space", NAMESPACES, ids=lambda space: space.__name__)
def test_the_site_lists_every_name(space):
    listed = (ROOT / "docs" / "api" / "index.rst").read_text("utf-8").split()
    if space is lx:
        assert not {name for name in lx.__all__ if not inspect.ismodule(getattr(lx, name))} - set(
            listed
        )
    else:
        assert space.__name__.removeprefix("levyx.") in listed
