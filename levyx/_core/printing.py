"""Small tables, for a terminal and for a notebook."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

Valuation = TypeVar("Valuation", bound=type)


def table_lines(columns: Mapping[str, Any], formats: Mapping[str, str] | None = None) -> list[str]:
    """Text to the left and numbers to the right, with 4 figures unless `formats` says otherwise."""
    laid_out = []
    for heading, values in columns.items():
        cells = [heading, *(_cell(value, (formats or {}).get(heading, ".4g")) for value in values)]
        width = max(map(len, cells))
        align = str.ljust if any(isinstance(value, str) for value in values) else str.rjust
        laid_out.append([align(cell, width) for cell in cells])
    return ["  ".join(row).rstrip() for row in zip(*laid_out, strict=True)]


def with_error(value: float, error: float) -> str:
    """Such as "0.025154 ± 2e-06", with no digit that the error makes meaningless."""
    digits = 10
    if value and error and math.isfinite(value + error):
        digits = min(
            max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1, 2), 10
        )
        digits = max(digits, min(math.floor(math.log10(abs(value))) + 1, 15))
    return f"{value:.{digits}g} ± {error:.0e}".replace("± 0e+00", "± 0")


def figures_text(valuation: Any) -> str:
    """A named tuple of estimates, with a row for each."""
    rows = _figures(valuation)
    width = max(map(len, rows))
    lines = (f"{name:{width}}  {', '.join(cells)}" for name, cells in rows.items())
    return "\n  ".join([type(valuation).__name__, *lines])


def figures_html(valuation: Any) -> str:
    rows = (
        f"<tr><th>{name}</th>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
        for name, cells in _figures(valuation).items()
    )
    return f"<table><caption>{type(valuation).__name__}</caption>{''.join(rows)}</table>"


def printed_as_table(cls: Valuation) -> Valuation:
    """Have a named tuple of estimates print as value ± error."""
    cls.__repr__, cls._repr_html_ = figures_text, figures_html  # type: ignore[assignment, attr-defined]
    return cls


def _figures(valuation: Any) -> dict[str, list[str]]:
    return {
        name: [
            with_error(*pair)
            for pair in zip(np.ravel(value).tolist(), np.ravel(error).tolist(), strict=True)
        ]
        for name, (value, error) in valuation._asdict().items()
    }


def _cell(value: object, spec: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, spec)
    return str(value)
