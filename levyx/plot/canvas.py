"""Getting hold of Matplotlib, which is loaded only when a picture is drawn."""

from __future__ import annotations

import importlib
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from levyx._core import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


MAX_PANELS = 48


def matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise ImportError('pictures need the extra "plot"; run: pip install matplotlib') from None


def axes(ax: Axes | None) -> Axes:
    return matplotlib("pyplot").subplots(layout="constrained")[1] if ax is None else ax


def plain(text: object) -> str:
    """Text that Matplotlib will not read as a formula."""
    return str(text).replace("$", r"\$")


def require_picture_format(path: Path) -> None:
    formats = matplotlib("backend_bases").FigureCanvasBase.get_supported_filetypes()
    if path.suffix.lower()[1:] not in formats:
        raise ValueError(f"a picture must end in .png, .pdf, .svg or the like, got {path.name!r}")


def save_picture(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix.lower()[1:], dpi=110)


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure with this many panels, in a grid that is about square."""
    columns = math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    size = max(3.4 * columns, 6), max(2.6 * rows, 4)
    figure = matplotlib("figure").Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def one_legend(figure: Figure) -> None:
    """Under the panels, in place of theirs."""
    lines: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        lines.update(zip(labels, handles, strict=True))
        if legend := ax.get_legend():
            legend.remove()
    figure.legend(lines.values(), list(lines), loc="outside lower center", ncols=min(len(lines), 4))
