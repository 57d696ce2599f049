"""The text that many docstrings share, which is added to each when its package loads.

A function explains in its own docstring only what is its own. Any parameter that it leaves out, or
names with no text, takes the text of the method that it overrides, or else the shared one here.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

Entry = tuple[str, str]

# The type and the meaning of a name that means the same wherever it is not explained.
_PARAMETERS: dict[str, Entry] = {
    "model": ("DefaultModel", "The rule for default, such as a `FirstPassage` or a fit's `model`."),
    "discount": (
        "float or curve",
        "A continuously compounded rate, a `DiscountCurve`, a QuantLib curve or a function of "
        "time.",
    ),
    "t": ("float or array_like", "In years from today."),
    "times": ("array_like", "In years from today."),
    "horizon": ("float", "The last time, in years from today."),
    "maturity": ("float", "In years from today."),
    "distance": ("float", "The log of the firm's value over its barrier."),
    "x": ("float or array_like", "Levels of the process."),
    "date": ("datetime.date or str", "The day that is time 0."),
    "paths": ("int", "How many to simulate."),
    "rng": ("int or numpy.random.Generator, optional", "The seed. By default each call differs."),
    "workers": ("int, optional", "Threads; by default one a core. No result depends on it."),
    "progress": (
        "bool, optional",
        "Whether to show a bar. By default a long run on a terminal does.",
    ),
    "u": ("complex or array_like", "The argument of the characteristic function."),
    "drift": ("float", "The linear term of the process, per year."),
    "first": ("int", "The place of one name, from 0."),
    "second": ("int", "The place of the other."),
    "ax": ("matplotlib Axes, optional", "Where to draw. By default on a new figure."),
    "sheet": ("str, optional", "The workbook's sheet, if several could be meant."),
    "encoding": ("str, optional", "Of a text file. By default Unicode, and else Windows-1252."),
    "decimal": ('{".", ","}, optional', "The decimal mark, if the numbers do not show it."),
    "day_first": (
        "bool, optional",
        "Whether 01/02/2024 is in February, if the dates do not show it.",
    ),
}
# By the annotation of the result.
_RETURNS = {
    "Estimate": "The `value`, and its absolute `error`. If simulated, one standard error.",
    "Axes": "The axes that were drawn on.",
}
# By a parameter that the function takes.
_RAISES = {
    "discount": "If a rate is not a decimal, or the model cannot give what is asked. It says why.",
    "sheet": "If the file cannot be read. It gives the place, and any option that would settle it.",
    "paths": "If the work or the memory would pass a stated limit.",
}
_SECTION = re.compile(r"\n\n(\w+)\n-{3,}\n")
_DONE: set[type] = set()
_ORDER = ["", "Parameters", "Attributes", "Returns", "Raises", "Warns"]


def share_docstrings(namespace: Mapping[str, Any]) -> None:
    """Complete the docstrings of what a module exports, and of their methods."""
    for name in namespace["__all__"]:
        item = namespace.get(name)
        if isinstance(item, FunctionType):
            _complete(item, item, [])
        elif isinstance(item, type):
            for cls in reversed(item.__mro__):
                if cls.__module__.startswith("levyx") and cls not in _DONE:
                    _DONE.add(cls)
                    _complete_class(cls)


def _complete_class(cls: type) -> None:
    parents = cls.__mro__[1:-1]
    if isinstance(cls.__init__, FunctionType):  # type: ignore[misc]
        _complete(cls, cls.__init__, parents)  # type: ignore[misc]
    for name, member in vars(cls).items():
        function = getattr(member, "__func__", member)
        if isinstance(function, FunctionType) and not name.startswith("_"):
            _complete(function, function, [getattr(p, name) for p in parents if name in vars(p)])


def _complete(item: Any, function: FunctionType, parents: Any) -> None:
    if not item.__doc__:
        item.__doc__ = next((parent.__doc__ for parent in parents if parent.__doc__), None)
    if not item.__doc__:
        return
    code, sections = function.__code__, sections_of(item.__doc__)
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    names = tuple(name for name in names if name not in ("self", "cls") and name[0] != "_")
    known = dict(_PARAMETERS)
    for parent in reversed(parents):
        known |= {n: entry for n, entry in entries_of(parent.__doc__ or "").items() if entry[1]}
    own, lines = entries_of(item.__doc__), dict[Entry, list[str]]()
    described = dict(_entries(sections.get("Attributes", "")))
    for name in (name for name in names if name not in described):
        kind, text = own.get(name, ("", ""))
        if not text and name in known:
            kind, text = kind or known[name][0], known[name][1]
        if kind or text:
            lines.setdefault((kind, text), []).append(name)
    if lines:
        sections["Parameters"] = "\n".join(
            ", ".join(group)
            + f" : {kind}" * bool(kind)
            + textwrap.indent(f"\n{text}" * bool(text), "    ")
            for (kind, text), group in lines.items()
        )
    result = function.__annotations__.get("return")
    if (result := getattr(result, "__name__", str(result))) in _RETURNS:
        sections.setdefault("Returns", f"{result}\n    {_RETURNS[result]}")
    for name in (name for name in names if name in _RAISES and not isinstance(item, type)):
        if name != "paths" or "rng" in names:
            sections.setdefault("Raises", f"ValueError\n    {_RAISES[name]}")
    order = sorted(
        sections, key=lambda title: _ORDER.index(title) if title in _ORDER else len(_ORDER)
    )
    item.__doc__ = "\n\n".join(
        f"{title}\n{'-' * len(title)}\n" * bool(title) + sections[title] for title in order
    )


def sections_of(docstring: str) -> dict[str, str]:
    """The text under each title of a NumPy docstring. The summary's title is empty."""
    summary, *rest = _SECTION.split(inspect.cleandoc(docstring))
    return {"": summary} | dict(zip(rest[::2], rest[1::2], strict=True))


def entries_of(docstring: str) -> dict[str, Entry]:
    """The type and the text of each parameter or attribute."""
    sections = sections_of(docstring)
    return dict(_entries(f"{sections.get('Attributes', '')}\n{sections.get('Parameters', '')}"))


def _entries(section: str) -> Iterator[tuple[str, Entry]]:
    for block in re.split(r"\n(?=\S)", section.strip()):
        head, _, text = block.partition("\n")
        names, _, kind = head.partition(" : ")
        for name in filter(None, names.split(", ")):
            yield name.strip("* "), (kind, textwrap.dedent(text))
