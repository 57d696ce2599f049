"""Write docs/reference.md from the public names' signatures and docstrings."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import levyx as lx

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
HEADER = """# Reference

Every public name, after `import levyx as lx`. `help(name)` gives its parameters and an example.
The modules that they come from are private. `scripts/write_reference.py` writes this page.

Times are in years. Rates, spreads and probabilities are decimals, unless a name ends in `_bp`. Bad
input raises `ValueError`, and a missed tolerance warns with `AccuracyWarning`.
"""


def call(name: str, item: object) -> str:
    if inspect.isabstract(item) or (inspect.isclass(item) and issubclass(item, Exception | dict)):
        return name
    parameters = list(inspect.signature(item).parameters.values())
    if any(p.name.startswith("_") for p in parameters):
        return name
    words = [p.name if p.default is p.empty else f"{p.name}=…" for p in parameters]
    keywords = [i for i, p in enumerate(parameters) if p.kind is p.KEYWORD_ONLY]
    if keywords:
        words.insert(keywords[0], "*")
    return f"{name}({', '.join(words)})"


def summary(item: object) -> str:
    text = re.sub(r"\s+", " ", (inspect.getdoc(item) or "").split("\n\n")[0]).replace("|", "∣")
    text = text.replace("](", "] (")
    if not inspect.isclass(item):
        return text
    # A public parent has its own row, and a private one's members count as this class's.
    parents = [base for base in item.__mro__[1:] if base.__module__.startswith("levyx")]
    listed = next((base for base in parents if base.__name__ in PUBLIC), None)
    own = {name for base in (item, *parents) for name in vars(base) if name[0] != "_"}
    own -= set(dir(listed)) | set(inspect.signature(item.__init__).parameters)
    own -= set(getattr(item, "_fields", ()))
    members = ([f"those of `{listed.__name__}`"] if listed else []) + [
        f"`{n}`" for n in sorted(own)
    ]
    return f"{text} Members: {', '.join(members)}." if members else text


def sections() -> dict[str, dict[str, object]]:
    found: dict[str, dict[str, object]] = {}
    for name in lx.__all__:
        item = getattr(lx, name)
        if isinstance(item, ModuleType):
            found[f"lx.{name}"] = {own: getattr(item, own) for own in item.__all__}
        else:
            area = item.__module__.split(".")[1].strip("_")
            found.setdefault(AREAS[area], {})[name] = item
    order = list(dict.fromkeys(AREAS.values()))
    return {title: found[title] for title in order + sorted(set(found) - set(order))}


def page() -> str:
    parts = [HEADER]
    for title, items in sections().items():
        parts += [f"## {title}\n", "| Name | What it is |", "| --- | --- |"]
        parts += [f"| `{call(name, item)}` | {summary(item)} |" for name, item in items.items()]
        parts.append("")
    return "\n".join(parts)


AREAS = {
    "processes": "Processes",
    "market": "Market data",
    "methods": "Methods",
    "core": "Methods",
    "dependence": "Processes",
    "models": "Default models",
    "products": "Products",
    "calibration": "Calibration and risk",
    "risk": "Calibration and risk",
    "io": "Files and tables",
    "frames": "Files and tables",
}
PUBLIC = {name for items in sections().values() for name in items}

if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
