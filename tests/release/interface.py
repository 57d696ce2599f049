"""A description of the installed levyx's public interface, as plain data.

Run it at a release to record what later releases must keep:

    python -m tests.release.interface > tests/data/interface_COMMIT.json
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
from unittest import mock

import levyx
from levyx import cli


def parameters(function):
    """Each parameter's name, kind and default, or None where Python cannot tell them."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        f"{p.name}:{p.kind.name}" + ("" if p.default is p.empty else f"={_default(p.default)}")
        for p in found
    ]


def _default(value):
    return value.__name__ if inspect.isclass(value) or inspect.isfunction(value) else repr(value)


def members(cls):
    """The parameters of each public method, and None for each other public attribute."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("levyx")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    found = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        found[name] = parameters(member) if inspect.isroutine(member) else None
    return found


def describe(item):
    if inspect.ismodule(item) or not callable(item):
        return {}
    found = {"module": item.__module__, "parameters": parameters(item)}
    if inspect.isclass(item):
        found["members"] = members(item)
        found["bases"] = [base.__name__ for base in item.__mro__[1:-1]]
        if issubclass(item, tuple):
            found["fields"] = list(item._fields)
        elif dataclasses.is_dataclass(item):
            found["fields"] = [field.name for field in dataclasses.fields(item)]
    return found


def exports():
    """Every name in the `__all__` of a public module, and what `levyx.risk` defines."""
    found = {"levyx.risk": ["Risk", "market_risk", "sensitivities"], "levyx": levyx.__all__}
    for module in pkgutil.walk_packages(levyx.__path__, "levyx."):
        if "._" not in module.name:
            names = getattr(importlib.import_module(module.name), "__all__", None)
            found |= {module.name: names} if names else {}
    return found


def parsers(*words):
    """The main parser and its commands. Only a command that is named has its options."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = lambda parser, _: (_ for _ in ()).throw(LookupError(parser))
        try:
            cli.main([*words, "--help"])
        except LookupError as caught:
            (parser,) = caught.args
    (subparsers,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return parser, subparsers


def commands():
    """The options of each command: how many values each takes, its choices and its default."""
    parser, subparsers = parsers()
    each = {name: parsers(name)[1].choices[name] for name in subparsers.choices}
    return {
        name: {
            flag: {
                "nargs": action.nargs,
                "choices": action.choices and list(action.choices),
                "default": repr(action.default),
                "required": action.required,
            }
            for action in command._actions
            if action is not subparsers
            for flag in action.option_strings or [action.dest]
        }
        for name, command in {"": parser, **each}.items()
    }


if __name__ == "__main__":
    modules = {name: importlib.import_module(name) for name in exports()}
    owners = {}
    for name, names in sorted(exports().items()):
        for own in names:
            entry = owners.setdefault(id(getattr(modules[name], own)), {"name": own, "in": []})
            entry["in"].append(name)
            entry |= describe(getattr(modules[name], own))
    rows = ",\n".join(json.dumps(entry) for entry in owners.values())
    print(f'{{"commands": {json.dumps(commands())},\n"names": [\n{rows}\n]}}')
