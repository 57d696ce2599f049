"""Reading files of CDS quotes."""

import datetime
import math
import re
import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from typing import NamedTuple

from levyx._core import require_between, warn_caller
from levyx.io._layouts import Record, find_records
from levyx.io._table import Cell, Source, Table, read_table
from levyx.io.cells import UNITS, Amount, CellError, Dates, Numbers, Unit, is_missing, tenor
from levyx.market.quotes import QuoteBook, Quotes, QuoteWarning, tenor_label

# A median spread from the first up to the second could be in either of two units.
_SURELY_DECIMAL, _SURELY_BP = 0.1, 10.0
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|average|mean", re.IGNORECASE)


def read_quotes(
    path: Source,
    *,
    unit: Unit | None = None,
    recovery: float = 0.4,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> QuoteBook:
    """Read curves of par spreads from a text file, a workbook, an ORE market file or a data frame.

    A curve with a cell that cannot be read is left out, listed in the book's `errors`, and named
    in a `QuoteWarning`. If no curve can be read, that is a `ValueError`.

    Parameters
    ----------
    path : path or data frame
        At most 100 MB.
    unit : {"bp", "percent", "decimal"}, optional
        Of spreads that carry no unit in their own cell. By default it comes from the header,
        else from the size of the numbers.
    recovery : float
        For curves that give none.
    sheet, encoding, decimal, day_first : optional
        Needed only where the file is ambiguous: the sheet's name, the text's encoding, the
        decimal mark ("." or ","), and whether 01/02/2024 is in February.

    Returns
    -------
    QuoteBook
        A mapping from names to `Quotes`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import levyx as lx
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "quotes.csv")
    ...     _ = path.write_text("name,1Y (bp),5Y (bp)\\nFord,27.7,157\\n")
    ...     lx.read_quotes(path)["Ford"]
    Quotes('Ford', recovery 0.4, 1Y 27.7 bp, 5Y 157 bp)
    """
    if unit is not None and unit not in UNITS:
        raise ValueError(f'unit must be "bp", "percent" or "decimal", got {unit!r}')
    require_between(0, 1, "[)", recovery=recovery)
    parse = partial(_parse, unit=unit, recovery=recovery, decimal=decimal, day_first=day_first)
    book = read_table(path, parse, sheet=sheet, encoding=encoding)
    for note in book.notes:
        warn_caller(note, QuoteWarning)
    if book.errors:
        listed = "; ".join(f"{key}: {error}" for key, error in list(book.errors.items())[:5])
        warn_caller(f"{len(book.errors)} curve(s) could not be read. {listed}", QuoteWarning)
    return book


def sample_quotes() -> QuoteBook:
    """Twelve members of CDX.NA.IG 42 on 2024-04-25, when 5-year SOFR swaps paid 4.5%.

    The figures are from the public course data in the repository linroger/Credit-Markets.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.sample_quotes()["Walmart"].tenors
    array([ 1.,  2.,  3.,  5.,  7., 10.])
    """
    with resources.as_file(resources.files("levyx.io") / "sample.csv") as path:
        return read_quotes(path)


class _Identity(NamedTuple):
    name: str
    tier: str | None
    currency: str | None
    clause: str | None
    date: datetime.date | str | None


class _Spread(NamedTuple):
    years: float
    amount: Amount
    header_unit: Unit | None
    cell: Cell


@dataclass
class _Draft:
    spreads: list[_Spread] = field(default_factory=list)
    recovery: float | None = None
    error: str = ""


def _parse(
    table: Table, unit: Unit | None, recovery: float, decimal: str | None, day_first: bool | None
) -> QuoteBook:
    drafts = _gather(table, decimal, day_first)
    notes = table.notes
    last = next(reversed(drafts), None)
    # TOTAL is also a company, so only a row that sums the others is taken for a summary.
    if last and _SUMMARY.fullmatch(last.name) and _sums_the_rest(drafts[last], drafts):
        del drafts[last]
        notes += (f"the last row, {last.name!r}, sums up the others and was left out",)
    spreads = [spread for draft in drafts.values() if not draft.error for spread in draft.spreads]
    fallback, source = _choose_unit(spreads, unit)
    curves, errors = {}, {}
    for key, (identity, draft) in zip(_keys(list(drafts)), drafts.items(), strict=True):
        try:
            curves[key] = _finish(identity, draft, unit, fallback, recovery)
        except ValueError as error:
            errors[key] = str(error)
    if not curves:
        key, cause = next(iter(errors.items()), ("", "there are no quotes under the header"))
        raise ValueError(f"{key}: {cause}" if key else cause)
    used = {spread.amount.unit or unit or spread.header_unit or fallback for spread in spreads}
    return QuoteBook(curves, " and ".join(sorted(used)), source, errors, notes)


def _sums_the_rest(draft: _Draft, others: dict[_Identity, _Draft]) -> bool:
    totals: dict[float, list[float]] = defaultdict(list)
    for other in others.values():
        for spread in other.spreads if other is not draft else ():
            totals[spread.years].append(spread.amount.number)
    return len(others) > 2 and any(
        all(
            math.isclose(spread.amount.number, combine(totals[spread.years] or [0]), rel_tol=1e-3)
            for spread in draft.spreads
        )
        for combine in (sum, statistics.mean)
    )


def _gather(table: Table, decimal: str | None, day_first: bool | None) -> dict[_Identity, _Draft]:
    records = find_records(table)
    numbers = Numbers(
        [quote.spread for record in records for quote in record.quotes]
        + [record.labels["recovery"] for record in records if "recovery" in record.labels],
        table.separator,
        decimal,
    )
    dates = Dates((r.labels["date"] for r in records if "date" in r.labels), day_first)
    drafts: dict[_Identity, _Draft] = defaultdict(_Draft)
    dated = any(r.labels["date"].value is not None for r in records if "date" in r.labels)
    undated: list[int] = []
    for record in records:
        # A day without quotes is a gap in a history, but a name without any is reported.
        if not record.quotes and ("name" not in record.labels or not record.labels["name"].value):
            continue
        identity, error = _identify(record, table.name, dates)
        if dated and identity.date is None and "name" not in record.labels:
            undated.append(record.origin.row)
            continue
        draft = drafts[identity]
        try:
            _add(draft, record, numbers)
        except CellError as failure:
            error = error or str(failure)
        draft.error = draft.error or record.fault or error
    if undated:
        more = f", as in {len(undated) - 1} more rows to row {undated[-1]}" if undated[1:] else ""
        identity = _Identity(table.name, None, None, None, "undated")
        drafts[identity].error = f"row {undated[0]}: the date is missing{more}"
    quoted = {identity.name for identity, draft in drafts.items() if draft.spreads}
    return {
        identity: draft
        for identity, draft in drafts.items()
        if draft.spreads or draft.error or identity.name not in quoted
    }


def _identify(record: Record, default_name: str, dates: Dates) -> tuple[_Identity, str]:
    labels, error = record.labels, ""
    name = labels["name"].text if "name" in labels else default_name
    if "name" in labels and not name:
        name, error = f"row {record.origin.row}", f"{labels['name'].place}: the name is missing"
    date: datetime.date | str | None = None
    if "date" in labels and labels["date"].value is not None:
        try:
            date = dates.date(labels["date"])
        except CellError as failure:
            if "--day-first" in str(failure):
                raise
            date, error = labels["date"].text, str(failure)
    tier, currency, clause = (
        None if role not in labels or is_missing(labels[role]) else labels[role].text
        for role in ("tier", "currency", "clause")
    )
    return _Identity(name, tier, currency, clause, date), error


def _add(draft: _Draft, record: Record, numbers: Numbers) -> None:
    for when, cell, unit, per_year in record.quotes:
        years = tenor(when, numbers, per_year) if isinstance(when, Cell) else when
        amount = numbers.amount(cell)
        if not amount.number > 0:
            raise CellError(cell, "is not a positive spread")
        draft.spreads.append(_Spread(years, amount, unit, cell))
    if "recovery" in record.labels and not is_missing(cell := record.labels["recovery"]):
        recovery = numbers.fraction(cell)
        if not 0 <= recovery < 1 or cell.text in ("1", "1.0"):
            raise CellError(cell, "is not a recovery from 0 up to 1, or 100%")
        if draft.recovery not in (None, recovery):
            raise CellError(cell, f"differs from this curve's earlier recovery, {draft.recovery:g}")
        draft.recovery = recovery


def _choose_unit(spreads: list[_Spread], given: Unit | None) -> tuple[Unit, str]:
    """The unit of spreads for which neither cell nor header has one, and what told the units."""
    bare = [spread for spread in spreads if spread.amount.unit is None]
    if not bare:
        return "decimal", "from the cells"
    if given is not None:
        return given, "as asked"
    unknown = [spread.amount.number for spread in bare if spread.header_unit is None]
    if not unknown:
        median = statistics.median(s.amount.number / UNITS[s.header_unit or "bp"] for s in bare)
        if not 1e-4 <= median <= 5:
            raise ValueError(
                f"the header says {bare[0].header_unit}, but that makes the median spread "
                f"{1e4 * median:.3g} bp. Say which is meant with --unit bp, percent or decimal"
            )
        return "decimal", "from the header"
    median = statistics.median(unknown)
    if _SURELY_DECIMAL <= median < _SURELY_BP:
        other = "decimal" if median < 1 else "bp"
        raise ValueError(
            f"the spreads have no unit, and their median of {median:g} could be percent or "
            f"{other}. Say which with --unit (unit= in Python), or put it in the header"
        )
    return "decimal" if median < _SURELY_DECIMAL else "bp", "from the size of the numbers"


def _keys(identities: list[_Identity]) -> list[str]:
    """Each name, followed by the labels in which its curves differ."""
    seen: dict[tuple[str, int], set[object]] = defaultdict(set)
    for identity in identities:
        for i, label in enumerate(identity):
            seen[identity.name, i].add(label)
    keys: dict[str, None] = {}
    for identity in identities:
        apart = [
            str(label)
            for i, label in enumerate(identity)
            if label and len(seen[identity.name, i]) > 1
        ]
        key = " ".join([identity.name, *apart]).strip()
        while key in keys:
            key += "'"
        keys[key] = None
    return list(keys)


def _finish(
    identity: _Identity, draft: _Draft, given: Unit | None, fallback: Unit, recovery: float
) -> Quotes:
    if draft.error or not draft.spreads:
        raise ValueError(draft.error or "it has no quotes")
    by_tenor: dict[float, tuple[float, Cell]] = {}
    for years, (number, own), header_unit, cell in draft.spreads:
        # Rounding makes 27.7 bp the same double as 0.00277.
        spread = float(f"{number / UNITS[own or given or header_unit or fallback]:.15g}")
        earlier, place = by_tenor.setdefault(years, (spread, cell))
        if earlier != spread:
            raise CellError(cell, f"is a second {tenor_label(years)} quote, after {place.place}")
    assert not isinstance(identity.date, str)
    return Quotes(
        list(by_tenor),
        [spread for spread, _ in by_tenor.values()],
        recovery if draft.recovery is None else draft.recovery,
        identity.name,
        date=identity.date,
        tier=identity.tier,
        currency=identity.currency,
    )
