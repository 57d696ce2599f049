"""Reading files of CDS quotes."""

from typing import Literal

from levyx._core import moved_from, require_between, warn_caller
from levyx.io._book import Defaults, assemble
from levyx.io._headings import QUOTED, SPREADS, UPFRONTS, tenor_in
from levyx.io._observations import Observed, Options, observe
from levyx.io._ore import is_ore, observe_ore
from levyx.io._table import Source, Table, naming, only_one, open_tables, parse_each
from levyx.io.cells import UNITS, Unit, split_tenor
from levyx.market.quotes import MAX_TENOR, QuoteBook, QuoteWarning

KINDS = {"par": SPREADS, "quoted": QUOTED, "upfront": UPFRONTS}


def read_quotes(
    path: Source,
    *,
    unit: Unit | None = None,
    recovery: float = 0.4,
    tenor: float | str | None = None,
    kind: Literal["par", "quoted", "upfront"] | None = None,
    coupon: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> QuoteBook:
    """Read curves of CDS quotes from a text file, a workbook, an ORE market file or a data frame.

    A curve with a cell that cannot be read is left out, listed in the book's `errors`, and named
    in a `QuoteWarning`. If no curve can be read, that is a `ValueError`.

    Parameters
    ----------
    path : path or data frame
        The quotes, with their tenors running down or across. A file may have up to 100 MB.
    unit : {"bp", "percent", "decimal"}, optional
        Of spreads that carry no unit in their own cell. By default it comes from the header,
        else from the size of the numbers.
    recovery : float
        For curves that give none.
    tenor : float or str, optional
        Such as "5Y", for a history that does not say its tenor. Of a file that does, it keeps only
        that tenor.
    kind : {"par", "quoted", "upfront"}, optional
        What the quotes are, where the headings do not say, or say something else.
    coupon : float, optional
        The running coupon of upfronts or quoted spreads that give none, as a decimal.
    sheet : str, optional
        The workbook's sheet, where several hold quotes.
    encoding : str, optional
        Of a text file, such as "cp1250". By default it is Unicode, or failing that Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    day_first : bool, optional
        Whether a date of 01/02/2029 is in February, where no date shows the order.

    Returns
    -------
    QuoteBook
        A mapping from names to `Quotes`, or to `UpfrontQuotes` or `QuotedSpreads`.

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
    if kind is not None and kind not in KINDS:
        raise ValueError(f'kind must be "par", "quoted" or "upfront", got {kind!r}')
    if coupon is not None:
        require_between(0, 1, "[)", coupon=coupon)
    years = None if tenor is None else as_tenor(tenor)
    options = Options(years, KINDS.get(kind or ""), decimal, day_first)
    with naming(path):
        sheets = observe_all(open_tables(path, sheet, encoding), options)
        book, warnings = assemble(sheets, Defaults(unit, recovery, coupon, years))
    for note in warnings:
        warn_caller(note, QuoteWarning)
    if book.errors:
        listed = "; ".join(f"{key}: {error}" for key, error in list(book.errors.items())[:5])
        rest = f"; and {', '.join(list(book.errors)[5:25])}" * (len(book.errors) > 5)
        warn_caller(f"{len(book.errors)} curve(s) could not be read. {listed}{rest}", QuoteWarning)
    return book


def observe_all(tables: list[Table], options: Options) -> list[Observed]:
    """The one sheet that holds quotes, or all those that hold a tenor each."""
    found = parse_each(
        tables, lambda table: (observe_ore if is_ore(table) else observe)(table, options)
    )
    sheets = list(found.values())
    if not all(sheet.by_sheet for sheet in sheets):
        return [only_one(found)]
    for table in tables:
        if table.sheet not in found and tenor_in(table.sheet) and sheets[0].block:
            sheets[0].block.warnings.append(
                f"the sheet {table.sheet!r} holds no quotes that could be read"
            )
    return sheets


def as_tenor(tenor: float | str) -> float:
    """In years."""
    try:
        years = (split_tenor(tenor) or (float(tenor),))[0] if isinstance(tenor, str) else tenor
    except ValueError:
        raise ValueError(f'tenor must be such as "5Y" or 5, got {tenor!r}') from None
    require_between(0, MAX_TENOR, "[]", tenor=years)
    return float(years)


__getattr__ = moved_from(__name__)
