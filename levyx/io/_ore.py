"""The market files of the Open Source Risk Engine: lines of date, key and value.

A key is kind/name[/tier/currency[/clause]][/tenor[/coupon]].
"""

import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from levyx.io._headings import QUOTED, SPREADS, UPFRONTS
from levyx.io._observations import LABELS, Observed, Options, Series
from levyx.io._table import Cell, LayoutError, Table, text_of
from levyx.io.cells import (
    CellError,
    Dates,
    Numbers,
    coupon_rate,
    is_date,
    is_missing,
    split_tenor,
    tenor,
)

_KINDS = {"CDS/CREDIT_SPREAD": SPREADS, "CDS/CONV_CREDIT_SPREAD": QUOTED, "CDS/PRICE": UPFRONTS}
_RECOVERY, _HAZARD = "RECOVERY_RATE/RATE", "HAZARD_RATE/RATE"
_KEY = re.compile(r"[A-Z_]+/[A-Z_]+/\S+", re.IGNORECASE)


def is_ore(table: Table) -> bool:
    return any(
        len(row) > 1 and isinstance(row[1], str) and _KEY.fullmatch(row[1]) and is_date(row[0])
        for row in table.rows[:200]
    )


def observe_ore(table: Table, options: Options) -> Observed:
    entries: dict[str, list[tuple[list[Cell], list[str]]]] = defaultdict(list)
    for i, row in enumerate(table.rows):
        if len(row) > 1 and _KEY.fullmatch(key := text_of(row[1])) and text_of(row[0])[:1] != "#":
            parts = key.split("/")
            entries["/".join(parts[:2]).upper()].append((table.cells(i), parts[2:]))
    values = [row[2] for row in table.rows if len(row) > 2]
    numbers = Numbers([values], table.separator, options.decimal)
    dates = Dates((row[0] for row in table.rows), options.day_first)
    recoveries = {
        (row[0].value, *parts): row[2] for row, parts in entries[_RECOVERY] if len(row) > 2
    }
    series = [
        _series(kind, entries[key], recoveries, numbers, dates)
        for key, kind in _KINDS.items()
        if entries[key]
    ]
    hazards = dict.fromkeys(parts[0] for _, parts in entries[_HAZARD])
    if not series:
        held = "hazard rates" if hazards else "no CDS quotes"
        raise LayoutError(f"this ORE market file holds {held}, and there are no spreads in it")
    why = "it is quoted by hazard rates, which are not spreads; build a HazardCurve from them"
    return Observed(series, None, skipped=tuple((name, why) for name in hazards))


def _series(
    kind: str,
    entries: list[tuple[list[Cell], list[str]]],
    recoveries: dict[tuple[Any, ...], Cell],
    numbers: Numbers,
    dates: Dates,
) -> Series:
    lines = [row[0].row for row, _ in entries]
    figures = numbers.column(
        [row[2].value if len(row) > 2 else None for row, _ in entries], lines, 3
    )
    keys, years, terms = [], np.full(len(lines), math.nan), np.full((2, len(lines)), math.nan)
    for i, (row, parts) in enumerate(entries):
        last = len(parts) - 1 - (len(parts) > 2 and split_tenor(parts[-1]) is None)
        labels: dict[str, Any] = dict(zip(LABELS[:4], parts[:last], strict=False))
        try:
            labels["date"] = dates.date(row[0])
            years[i] = tenor(row[1]._replace(value=parts[last]), numbers)
            if last < len(parts) - 1:
                terms[1, i] = coupon_rate(numbers.amount(row[1]._replace(value=parts[-1])), None)
            for size in range(1, last + 1):
                if (cell := recoveries.get((row[0].value, *parts[:size]))) and not is_missing(
                    cell.value
                ):
                    terms[0, i] = numbers.fraction(cell)
            if len(row) > 3:
                raise CellError(row[-1], "follows the value")
        except CellError as error:
            figures.faults[i] = str(error)
        keys.append(tuple(map(labels.get, LABELS)))
    return Series(
        kind, keys, years, np.zeros(len(lines), np.intp), figures, "decimal", terms, lines, 3
    )
