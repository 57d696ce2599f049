"""Printing our figures beside the published ones, and saving pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

FOLDER = Path("output", "papers")


def heading(text: str) -> None:
    print(f"\n{text:58} {'levyx':>14} {'published':>14}")


def compare(label: str, ours: object, published: object) -> None:
    shown = f"{ours:.8g}" if isinstance(ours, float) else str(ours)
    print(f"  {label:56} {shown:>14} {published!s:>14}")


@contextmanager
def page(name: str, titles: list[str], columns: int = 3) -> Iterator[list[Axes]]:
    """An Axes for each title, which is `title | x label | y label`, all saved as one picture."""
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(4.4 * columns, 3.3 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(titles))]
    yield panels
    for ax, text in zip(panels, titles, strict=True):
        title, xlabel, ylabel = text.split(" | ")
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.set_title(title, fontsize="medium")
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
    FOLDER.mkdir(parents=True, exist_ok=True)
    figure.savefig(FOLDER / f"{name}.png", dpi=100)
    print(f"  saved {FOLDER / name}.png")


def contours(
    ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, levels: np.ndarray | int = 12
) -> None:
    """`values` has a row for each y."""
    ax.figure.colorbar(ax.contourf(x, y, values, levels), ax=ax)
