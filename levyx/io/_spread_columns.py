"""Which of a table's columns hold CDS quotes. One whose role is unknown is never taken for them."""

import re
from collections import defaultdict

import numpy as np

from levyx.io._columns import FIGURES, TEXT, Block, Column
from levyx.io._headings import QUOTED, SPREADS, UPFRONTS, Heading, describe, is_row_label
from levyx.io._table import LayoutError, text_of
from levyx.io.cells import Numbers, is_bare_years, is_date, without_units, words

QUOTE_KINDS = (SPREADS, QUOTED, UPFRONTS)
# Nobody would take these for spreads, so leaving them out is noted without a warning.
_QUIET_KINDS = ("slopes", "ratings", "risk figures", "other figures", "prices", "unknown")
# How surely a heading stands over quotes, the surest first. Upfronts are kept apart.
_MARKED, _BARE_TENOR, _NAMED, _VAGUE, _UPFRONT = range(5)


def choose_columns(
    block: Block, tenors: Column | None, asked: str | None
) -> list[tuple[Column, Heading]]:
    """The columns of quotes, each with the kind that it holds. The block notes the others."""
    described = _described(block, tenors)
    context, place = block.kind_by_context()
    named = block.label("name") is not None
    ranked: dict[int, list[tuple[Column, Heading]]] = defaultdict(list)
    others: dict[Column, str] = {}
    for column, heading in described:
        rank = _rank(column, heading, named, context)
        if isinstance(rank, int):
            ranked[rank].append((column, heading))
        else:
            others[column] = rank
    upfronts = ranked.pop(_UPFRONT, [])
    chosen = _most_telling(ranked)
    others |= {column: "unknown" for group in ranked.values() for column, _ in group}
    if any(heading.name and not heading.kind for _, heading in chosen):
        others |= (odd := _unlike_the_rest(block, chosen))
        chosen = [pair for pair in chosen if pair[0] not in odd]
    untimed = [column for column, heading in chosen if heading.tenor is None and heading.name]
    if len(untimed) <= sum(heading.tenor is not None for _, heading in chosen):
        # Where the swaps' headings give their tenors, one with none is something else.
        others |= dict.fromkeys(untimed, "figures with no tenor")
        chosen = [pair for pair in chosen if pair[0] not in untimed]
    unmarked = [pair for pair in chosen if not pair[1].kind]
    if unmarked and not asked and _context_objects(unmarked, context, place, tenors is not None):
        raise LayoutError(
            f"{place} says that these are {context}, and no heading marks them as spreads. If they "
            'are, say so with --kind par (kind="par" in Python)'
        )
    # Some websites head a spread "Price".
    priced = [column for column, heading in chosen if heading.kind == "prices"]
    if priced and not asked and context not in QUOTE_KINDS:
        raise LayoutError(
            f"there are no spreads: in row {block.header[-1]}, {priced[0].heading!r} holds prices. "
            'If they are spreads, say so with --kind par (kind="par" in Python)'
        )
    default = asked or (context if context in QUOTE_KINDS else SPREADS)
    chosen = [
        (column, own if own.kind in QUOTE_KINDS and not asked else own._replace(kind=default))
        for column, own in chosen
    ]
    chosen = (
        upfronts
        if asked == UPFRONTS and upfronts
        else _one_each(chosen, others) + _one_each(upfronts, others)
    )
    for column, _ in chosen:
        others.pop(column, None)
    if not chosen:
        raise LayoutError(_why_none(block, others))
    for kind in dict.fromkeys(others.values()):
        headings = [
            repr(column.heading or f"column {column.number}")
            for column, own in others.items()
            if own == kind
        ]
        why = (
            "nothing marks them as spreads"
            if kind == "unknown"
            else f"they are {kind}, not spreads"
        )
        notes = block.notes if kind in _QUIET_KINDS else block.warnings
        notes.append(f"the figures under {', '.join(headings[:8])} were left out: {why}")
    for column, kind in others.items():
        column.use = f"left out: {kind}"
    return chosen


def _context_objects(
    unmarked: list[tuple[Column, Heading]], context: str, place: str, long: bool
) -> bool:
    """Whether the text around a table shows that figures which nothing marks are no spreads."""
    if context in ("", *QUOTE_KINDS, "ratings", "recoveries"):
        return False
    if context == "prices":
        return not long and unmarked[0][1].tenor is None
    # A file's name is weak evidence, and no rate or probability is written as large as this.
    return not (place == "the file's name" and all(_looks_like_bp(*pair) for pair in unmarked[-1:]))


def _looks_like_bp(column: Column, heading: Heading) -> bool:
    return heading.unit == "bp" or any(
        re.match(r"\d{3}|[2-9]\d", text_of(v)) for v in column.sample
    )


def _described(block: Block, tenors: Column | None) -> list[tuple[Column, Heading]]:
    """Bare numbers as headings are tenors in years, unless they only count the columns."""
    # A heading that names a tenor over text, or over nothing but faults, still heads quotes.
    columns = [
        c for c in block.columns if c.role == FIGURES or (c.role == TEXT and _is_bare(c.heading))
    ]
    headings = [column.heading for column in columns]
    if len(columns) > 1 and headings == list(map(str, range(len(columns)))) and tenors is None:
        raise LayoutError(
            f"the headings in row {block.header[-1]} are column numbers, not tenors. "
            "Put the tenors there, such as 1Y and 5Y"
        )
    found = []
    for column, text in zip(columns, headings, strict=True):
        dated = [part for part in column.parts if is_date(part)]
        last = text_of(column.parts[-1]) if column.parts else ""
        if tenors is None and is_bare_years(last):
            text += "y"
        if dated:
            text = " ".join(text_of(part) for part in column.parts if part not in dated)
        heading = describe(text, tenors is None)
        if text.isupper() and is_row_label(text, "tickers") and _too_large_for_rates(column):
            heading = heading._replace(kind="", name=text)
        if tenors is not None and heading.name and not heading.marks & {"bid", "ask", "mid"}:
            heading = heading._replace(name=without_units(text).strip(" _"))
        found.append(
            (column, heading._replace(marks=heading.marks | {"mid"}) if dated else heading)
        )
    timed = [pair for pair in found if pair[1].tenor is not None]
    if (
        len(timed) == 1 < len(found) - 1
        and timed[0][0].heading.upper().startswith("3M")
        and not block.label("name")
    ):
        found[found.index(timed[0])] = timed[0][0], describe(timed[0][0].heading, False)
    return found


def _too_large_for_rates(column: Column) -> bool:
    return all(re.match(r"(\d{3}|[2-9]\d)(?![\d.,]*%)", text_of(v)) for v in column.sample)


def _is_bare(text: str) -> bool:
    heading = describe(text)
    return heading.tenor is not None and not heading.name and heading.kind in ("", SPREADS)


def _rank(column: Column, heading: Heading, named: bool, context: str) -> int | str:
    """How surely a column holds quotes, or else what it holds."""
    kind, marks = heading.kind, heading.marks
    if "other" in marks or "adjusted" in marks:
        return "other figures"
    if kind == UPFRONTS:
        return _UPFRONT
    if kind in (SPREADS, QUOTED):
        return _MARKED if not (named and heading.name) else _VAGUE
    if kind == "prices" and not heading.name and words(column.heading) == "price":
        return _VAGUE
    if kind or "factor" in marks:
        return kind or "discount factors"
    if "rate" in marks:
        large = _looks_like_bp(column, heading)
        return (
            _VAGUE
            if not heading.name and (named or large or context == SPREADS)
            else "interest rates"
        )
    if heading.name:
        return (
            "unknown"
            if named
            and not (heading.unit == "bp" or (context == SPREADS and heading.tenor is not None))
            else _NAMED
        )
    if marks & {"bid", "ask", "mid"}:
        return _MARKED
    if heading.tenor is not None:
        return _BARE_TENOR
    return (
        _VAGUE
        if "value" in marks or heading.unit or words(column.heading) in ("par", "credit", "market")
        else "unknown"
    )


def _most_telling(ranked: dict[int, list[tuple[Column, Heading]]]) -> list[tuple[Column, Heading]]:
    if not ranked:
        return []
    best = ranked[min(ranked)]
    if min(ranked) == _MARKED and (bare := ranked.get(_BARE_TENOR)):
        # Bare tenors that fill gaps among the marked ones belong with them, unlike a second curve.
        tenors = {heading.tenor for _, heading in best}
        if None in tenors:
            return bare
        if not tenors & {heading.tenor for _, heading in bare} and min(len(bare), len(best)) < 2:
            return best + bare
    return best


def _unlike_the_rest(block: Block, chosen: list[tuple[Column, Heading]]) -> dict[Column, str]:
    """Among columns that are headed only by a name, those whose values cannot be spreads."""
    numbers = Numbers([c.sample for c, _ in chosen], block.table.separator, None)
    sizes, odd = {}, {}
    for column, heading in chosen:
        figures = numbers.column(column.sample, block.lines, column.number)
        values = figures.numbers[~np.isnan(figures.numbers)]
        if len(values) > 1 and 4 * np.count_nonzero(values < 0) >= len(values) > 2:
            odd[column] = "changes, to judge by their signs"
        elif len(values) and not (heading.unit or figures.divisors.any()):
            sizes[column] = values
    largest = max((float(np.median(values)) for values in sizes.values()), default=0.0)
    smallest = min((float(np.median(values)) for values in sizes.values()), default=0.0)
    for column, values in sizes.items():
        falling = (
            len(values) > 1
            and (np.diff(values) < 0).all()
            and values.min() > 0.3
            and values.max() > 0.8
        )
        if values.max() <= 1 and (largest >= 10 or (falling and smallest < 0.1)):
            odd[column] = "factors or probabilities, to judge by their size"
    return odd


def _one_each(
    chosen: list[tuple[Column, Heading]], others: dict[Column, str]
) -> list[tuple[Column, Heading]]:
    """Of columns for the same quote, the most telling: a par spread before any other."""
    groups: dict[object, list[tuple[Column, Heading]]] = defaultdict(list)
    for column, heading in chosen:
        dates = tuple(part for part in column.parts if is_date(part))
        groups[
            heading.name, heading.labels, heading.tenor, heading.marks & {"bid", "ask"}, dates
        ].append((column, heading))
    kept = []
    for group in groups.values():
        scores = [
            (h.kind == QUOTED, not describe(c.heading).kind, "mid" not in h.marks) for c, h in group
        ]
        best = [pair for pair, score in zip(group, scores, strict=True) if score == min(scores)]
        if (
            len({words(column.heading) for column, _ in best}) > 1
            and best[0][1].tenor is None
            and not best[0][1].name
        ):
            places = " and ".join(repr(column.heading) for column, _ in best)
            raise LayoutError(f"the columns {places} could each be the spread; keep one")
        others |= {pair[0]: "other figures" for pair in group if pair not in best}
        kept += best
    return kept


def _why_none(block: Block, others: dict[Column, str]) -> str:
    kinds = {kind: column for column, kind in reversed(others.items()) if kind != "unknown"}
    if kinds:
        listed = ", and ".join(f"{column.heading!r} holds {kind}" for kind, column in kinds.items())
        return f"there are no spreads: in row {block.header[-1]}, {listed}"
    headings = ", ".join(repr(column.heading) for column in (list(others) or block.columns)[:6])
    return (
        f"no column is plainly a spread: row {block.header[-1]} has {headings}. Head the quotes "
        '"spread", or by their tenors'
    )
