"""From a flat list of quotes to a book of curves: units, bids and asks, repeats and keys."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from levyx._core import FloatArray, IntArray
from levyx.io._headings import QUOTED, SPREADS, UPFRONTS
from levyx.io._observations import UNNAMED, Observed
from levyx.io._rows import SUMMARY
from levyx.io._table import Cell
from levyx.io.cells import UNITS, CellError, Unit, rounded, unit_in
from levyx.market.quotes import (
    MAX_SPREAD,
    MAX_TENOR,
    QuoteBook,
    Quotes,
    tenor_label,
    trusted_quotes,
)
from levyx.market.upfronts import QuotedSpreads, UpfrontQuotes

# A median spread from the first up to the second could be in either of two units.
_SURELY_DECIMAL, _SURELY_BP = 0.1, 10.0
_KINDS = (SPREADS, QUOTED, UPFRONTS)
_UNIT_NAMES = {divisor: unit for unit, divisor in UNITS.items()}
_NOT_A_LETTER = re.compile(r"[\s.,]+")


class Defaults(NamedTuple):
    """What the user gave, for whatever the file leaves open."""

    unit: Unit | None
    recovery: float
    coupon: float | None
    tenor: float | None


class _Flat(NamedTuple):
    """An entry for each figure. `own` and `headed` are the divisors of its cell and its heading."""

    curve: IntArray
    kind: IntArray
    years: FloatArray
    side: IntArray
    number: FloatArray
    own: FloatArray
    headed: FloatArray
    recovery: FloatArray
    coupon: FloatArray
    line: IntArray
    column: IntArray

    def where(self, chosen: NDArray[Any]) -> "_Flat":
        return _Flat(*(part[chosen] for part in self))

    def cell(self, i: int) -> Cell:
        return Cell(float(self.number[i]), int(self.line[i]), int(self.column[i]))


def assemble(sheets: list[Observed], defaults: Defaults) -> tuple[QuoteBook, list[str]]:
    """The book, and those of its notes that are worth a warning."""
    blocks = [sheet.block for sheet in sheets if sheet.block]
    warnings = [note for block in blocks for note in block.warnings]
    flat, identities, faults = _flatten(sheets)
    if defaults.tenor is not None:
        if len(flat.years) and not (wanted := np.isclose(flat.years, defaults.tenor)).any():
            known = ", ".join(map(tenor_label, np.unique(flat.years)[:12]))
            raise ValueError(
                f"there are no {tenor_label(defaults.tenor)} quotes, only {known}; "
                "leave out the tenor"
            )
        flat = flat.where(wanted) if len(flat.years) else flat
    flat = _best_kind(flat, len(identities), warnings)
    flat = _positive(flat, faults)
    if (summary := _summary_row(flat, identities)) is not None:
        warnings.append(
            f"the last row, {identities.pop()[0]!r}, sums up the others and was left out"
        )
        flat = flat.where(flat.curve != summary)
        faults.pop(summary, None)
    flat = flat.where(~np.isin(flat.curve, list(faults)))
    divisors, source = _divisors(
        flat, defaults.unit, all(block.table.formats for block in blocks), faults
    )
    values = rounded(flat.number / divisors)
    used = {_UNIT_NAMES[d] for d in np.unique(divisors).tolist()}
    curves = _curves(flat, values, identities, defaults, faults, warnings)
    quoted = {identities[i][0] for i in curves}
    for i, identity in enumerate(identities):
        if i not in curves and identity[0] not in quoted and not identity[0].startswith(UNNAMED):
            faults.setdefault(i, "it has no quotes")
    empty = _names_without_quotes(identities, faults) if any(i[-1] for i in identities) else []
    if empty and curves:
        warnings.append(f"{len(empty)} name(s) have no quotes: {', '.join(empty[:8])}")
    warnings += _alike(quoted)
    kept = sorted({*curves, *faults})
    keys = dict(zip(kept, _keys([identities[i] for i in kept]), strict=True))
    errors = {keys[i]: fault for i, fault in sorted(faults.items())}
    errors |= {name: why for sheet in sheets for name, why in sheet.skipped if name not in quoted}
    if not curves.keys() - faults.keys():
        key, cause = next(iter(errors.items()), ("", "there are no quotes under the header"))
        raise ValueError(f"{key}: {cause}" if key and not key.startswith(UNNAMED) else cause)
    warnings = list(dict.fromkeys(warnings))
    notes = tuple(dict.fromkeys([*warnings, *(note for block in blocks for note in block.notes)]))
    book = {keys[i]: curve for i, curve in curves.items() if i not in faults}
    return QuoteBook(book, " and ".join(sorted(used)), source, errors, notes), warnings


def _flatten(sheets: list[Observed]) -> tuple[_Flat, list[tuple[Any, ...]], dict[int, str]]:
    index: dict[tuple[Any, ...], int] = {}
    known: dict[int, IntArray] = {}
    parts, faults = [], dict[int, str]()
    for sheet in sheets:
        # A unit that is given on some of the columns holds for them all.
        title = unit_in(sheet.block.title) if sheet.block else None
        corner = sheet.block and sheet.block.label("tenor")
        for series in sheet.series:
            if id(series.keys) not in known:
                known[id(series.keys)] = np.array(
                    [index.setdefault(key, len(index)) for key in series.keys]
                )
            curve, (numbers, own, wrong) = known[id(series.keys)], series.figures
            for row, fault in wrong.items():
                faults.setdefault(int(curve[row]), fault)
            units = {
                other.unit for other in sheet.series if other.unit and other.kind == series.kind
            }
            unit = series.unit or (
                units.pop() if len(units) == 1 else (corner and corner.unit) or title
            )
            kind, headed = _KINDS.index(series.kind), UNITS[unit] if unit else 0.0
            columns: tuple[Any, ...] = (
                curve,
                kind,
                series.years,
                series.sides,
                numbers,
                own,
                headed,
                *series.terms,
                np.array(series.lines),
                series.column,
            )
            parts.append(np.broadcast_arrays(*columns))
    flat = _Flat(*map(np.concatenate, zip(*parts, strict=True)))
    # A recovery may stand on any of a curve's rows, even one with no quote.
    for name in ("recovery", "coupon"):
        given, by_curve = getattr(flat, name), np.full(len(index), math.nan)
        stated = np.flatnonzero(~np.isnan(given))
        by_curve[flat.curve[stated[::-1]]] = given[stated[::-1]]
        for i in stated[given[stated] != by_curve[flat.curve[stated]]].tolist():
            if name == "recovery" or _KINDS[flat.kind[i]] != SPREADS:
                earlier = by_curve[flat.curve[i]]
                faults.setdefault(
                    int(flat.curve[i]),
                    f"row {flat.line[i]}: the {name} differs from this curve's earlier {name}, "
                    f"{earlier:g}",
                )
        given[:] = by_curve[flat.curve]
    return flat.where(~np.isnan(flat.number + flat.years)), list(index), faults


def _best_kind(flat: _Flat, count: int, warnings: list[str]) -> _Flat:
    """Each curve keeps one kind of quote: par spreads if it has any."""
    best = np.full(count, len(_KINDS))
    for kind in reversed(range(len(_KINDS))):
        best[flat.curve[flat.kind == kind]] = kind
    other = flat.kind != best[flat.curve]
    for kind in np.unique(flat.kind[other]).tolist():
        warnings.append(
            f"the {_KINDS[kind]} of curves that have spreads too were left out; see --kind"
        )
    return flat.where(~other) if other.any() else flat


def _positive(flat: _Flat, faults: dict[int, str]) -> _Flat:
    """A spread of 0 at a tenor of 0 only anchors a chart."""
    bad = (flat.number <= 0) & (flat.kind != _KINDS.index(UPFRONTS))
    anchor = (flat.number == 0) & (flat.years == 0)
    for i in np.flatnonzero(bad & ~anchor).tolist():
        faults.setdefault(
            int(flat.curve[i]), str(CellError(flat.cell(i), "is not a positive spread"))
        )
    return flat.where(~(bad | anchor))


def _summary_row(flat: _Flat, identities: list[tuple[Any, ...]]) -> int | None:
    """TOTAL is also a company, so only a row that sums the others is taken for a summary."""
    last = len(identities) - 1
    if last < 2 or not SUMMARY.fullmatch(identities[last][0]):
        return None
    own, rest = flat.where(flat.curve == last), flat.where(flat.curve != last)
    columns = [rest.number[rest.years == years] for years in own.years]
    sums, counts = np.array([c.sum() for c in columns]), np.array([max(len(c), 1) for c in columns])
    return (
        last if any(np.allclose(own.number, x, rtol=1e-3) for x in (sums, sums / counts)) else None
    )


def _alike(names: set[str]) -> list[str]:
    """Names that differ only in case, width or punctuation may be one firm, typed twice."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(
            _NOT_A_LETTER.sub("", unicodedata.normalize("NFKC", name).casefold()), []
        ).append(name)
    alike = sorted(sorted(group) for key, group in groups.items() if key and len(group) > 1)
    return [f"{' and '.join(map(repr, group))} were read as different names" for group in alike[:5]]


def _divisors(
    flat: _Flat, given: Unit | None, formats: bool, faults: dict[int, str]
) -> tuple[FloatArray, str]:
    """What makes each figure a decimal, by its cell, the user, its heading, or else its size."""
    divisors, bare = flat.own.copy(), flat.own == 0
    if not bare.any():
        return divisors, "from the cells"
    divisors[bare] = UNITS[given] if given else flat.headed[bare]
    if given:
        return divisors, "as asked"
    unknown, upfront = divisors == 0, flat.kind == _KINDS.index(UPFRONTS)
    source = "from the size of the numbers" if unknown.any() else "from the header"
    if (unknown & upfront).any():
        divisors[unknown & upfront] = UNITS["percent"]
        if not 1 <= np.abs(flat.number[unknown & upfront]).max() < 100:
            why = "the upfronts have no unit; say which with --unit (unit= in Python)"
            faults.update(dict.fromkeys(flat.curve[unknown & upfront].tolist(), why))
    if (spreads := unknown & ~upfront).any():
        median = float(np.median(flat.number[spreads]))
        if _SURELY_DECIMAL <= median < _SURELY_BP:
            raise ValueError(
                f"the spreads have no unit, and their median of {median:g} could be percent or "
                f"{'decimal' if median < 1 else 'bp'}. Say which with --unit (unit= in Python), or "
                "put it in the header"
            )
        divisors[spreads] = UNITS["decimal" if median < _SURELY_DECIMAL else "bp"]
    elif (spreads := bare & ~upfront).any():
        median = float(np.median((flat.number / divisors)[spreads]))
        unit = _UNIT_NAMES[divisors[spreads][0]]
        # Where formats are unknown, a cell shown as 5% may hold 0.05.
        if not (1e-3 if unit == "percent" and not formats else 1e-4) <= median <= 5:
            raise ValueError(
                f"the header says {unit}, but that makes the median spread {1e4 * median:.3g} bp. "
                "Say which is meant with --unit bp, percent or decimal"
            )
    return divisors, source


def _curves(
    flat: _Flat,
    values: FloatArray,
    identities: list[tuple[Any, ...]],
    defaults: Defaults,
    faults: dict[int, str],
    warnings: list[str],
) -> dict[int, Any]:
    order = np.lexsort((flat.column, flat.line, flat.years, flat.curve))
    flat, values = flat.where(order), values[order]
    new = (np.diff(flat.curve, prepend=-1) != 0) | (np.diff(flat.years, prepend=-1) != 0)
    place, sides = new.cumsum() - 1, np.full((3, int(new.sum())), -1)
    sides[flat.side[::-1], place[::-1]] = np.arange(len(place))[::-1]
    for i in np.flatnonzero(values != values[sides[flat.side, place]]).tolist():
        earlier = flat.cell(sides[flat.side[i], place[i]])
        advice = ""
        if earlier.row != flat.line[i]:
            advice = ". If these are different curves, add a name column or a date column"
        problem = f"is a second {tenor_label(flat.years[i])} quote, after {earlier.place}{advice}"
        faults.setdefault(int(flat.curve[i]), str(CellError(flat.cell(i), problem)))
    mid, bid, ask = np.where(sides >= 0, values[sides], math.nan)
    if (np.isnan(mid) & np.isnan(bid + ask)).any():
        warnings.append("some quotes have only a bid or only an ask, which was taken for the quote")
    values = np.where(np.isnan(mid), rounded((np.fmin(bid, ask) + np.fmax(bid, ask)) / 2), mid)
    flat = flat.where(new)
    starts = np.flatnonzero(np.diff(flat.curve, prepend=-1))
    heads = flat.where(starts)
    recoveries = np.where(np.isnan(heads.recovery), defaults.recovery, heads.recovery)
    doubtful = set(
        flat.curve[(values > MAX_SPREAD) | (flat.years > MAX_TENOR) | (flat.years < 0)].tolist()
    )
    doubtful |= set(heads.curve[(recoveries < 0) | (recoveries >= 1) | (heads.kind > 0)].tolist())
    years = flat.years
    years.flags.writeable = values.flags.writeable = False
    curves, bounds = {}, pairwise([*starts.tolist(), len(values)])
    for k, (i, recovery, (start, end)) in enumerate(
        zip(heads.curve.tolist(), recoveries.tolist(), bounds, strict=True)
    ):
        name, tier, currency, _, _, _, date = identities[i]
        if i in doubtful:
            coupon = defaults.coupon if math.isnan(heads.coupon[k]) else float(heads.coupon[k])
            terms = {
                "recovery": recovery,
                "name": name,
                "date": date,
                "tier": tier,
                "currency": currency,
            }
            try:
                curves[i] = _checked(
                    _KINDS[heads.kind[k]],
                    years[start:end],
                    values[start:end],
                    coupon,
                    terms,
                    warnings,
                )
            except ValueError as error:
                faults.setdefault(i, str(error))
        else:
            curves[i] = trusted_quotes(
                years[start:end], values[start:end], recovery, name, date, tier, currency
            )
    return curves


def _checked(
    kind: str,
    years: FloatArray,
    values: FloatArray,
    coupon: float | None,
    terms: dict[str, Any],
    warnings: list[str],
) -> Any:
    if kind == UPFRONTS:
        if coupon is None:
            raise ValueError(
                "its upfronts need their running coupon; add a coupon column, or give --coupon "
                "(coupon= in Python)"
            )
        return UpfrontQuotes(years, values, coupon, **terms)
    if kind == SPREADS:
        return Quotes(years, values, **terms)
    if coupon is None:
        warnings.append(
            f"the quoted (conventional) spreads of {terms['name']} were read with "
            "a coupon of 100 bp; see --coupon"
        )
    return QuotedSpreads(years, values, 0.01 if coupon is None else coupon, **terms)


def _names_without_quotes(identities: list[tuple[Any, ...]], faults: dict[int, str]) -> list[str]:
    """In a history, an empty column is one finding, and not one for each date."""
    empty = Counter(identities[i][0] for i, fault in faults.items() if fault == "it has no quotes")
    repeated = {name for name, count in empty.items() if count > 1}
    for i in [
        i
        for i, fault in faults.items()
        if identities[i][0] in repeated and fault == "it has no quotes"
    ]:
        del faults[i]
    return sorted(repeated)


def _keys(identities: list[tuple[Any, ...]]) -> list[str]:
    """Each name, followed by the labels in which its curves differ."""
    first: dict[str, tuple[Any, ...]] = {}
    varying: dict[str, set[int]] = defaultdict(set)
    for identity in identities:
        other = first.setdefault(identity[0], identity)
        if other is not identity:
            varying[identity[0]].update(
                [i for i, label in enumerate(identity) if label != other[i]]
            )
    places = {name: sorted(found) for name, found in varying.items()}
    keys: dict[str, None] = {}
    for identity in identities:
        key = identity[0]
        if key in places:
            key = " ".join([key, *[str(identity[i]) for i in places[key] if identity[i]]]).strip()
        while key in keys:
            key += "'"
        keys[key] = None
    return list(keys)
