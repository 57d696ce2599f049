"""CDS quotes."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    FloatArray,
    FromSeries,
    Result,
    Table,
    as_grid,
    as_vector,
    labelled,
    require_between,
    require_same_length,
    side_by_side,
    warn_caller,
)
from levyx.market.dates import as_date

# 100,000 bp. A larger figure is a quote in basis points passed as a decimal.
MAX_SPREAD = 10.0
MAX_TENOR = 100.0


class QuoteWarning(UserWarning):
    """Some quotes were left out, or needed an assumption. See a book's `errors` and `notes`."""


@dataclass(frozen=True, init=False, eq=False)
class Quotes(Result):
    """One name's curve of par spreads.

    Parameters
    ----------
    tenors : array_like
        In years, in any order. They are stored sorted. A tenor of 0 is the market's 0M.
    spreads : array_like
        Positive decimals: 0.0132, not 132.
    recovery : float
        In [0, 1).
    name : str
        The firm's name.
    date : datetime.date or str, optional
        The day on which the spreads were quoted.
    tier : str, optional
        The seniority, such as "SNRFOR".
    currency : str, optional
        Such as "USD".

    Examples
    --------
    >>> import levyx as lx
    >>> lx.Quotes([5, 1], [0.0157, 0.00277], name="Ford")
    Quotes('Ford', recovery 0.4, 1Y 27.7 bp, 5Y 157 bp)
    """

    tenors: FloatArray
    spreads: FloatArray
    recovery: float = 0.4
    name: str = ""
    _: KW_ONLY
    date: datetime.date | None = None
    tier: str | None = None
    currency: str | None = None

    def __init__(
        self,
        tenors: ArrayLike,
        spreads: ArrayLike,
        recovery: float = 0.4,
        name: str = "",
        *,
        date: datetime.date | str | None = None,
        tier: str | None = None,
        currency: str | None = None,
    ) -> None:
        tenors, spreads = side_by_side(tenors, spreads)
        years = as_vector("tenors", tenors)
        values = as_vector("spreads", by_tenor("spreads", spreads, years, quiet=True))
        require_same_length(tenors=years, spreads=values)
        order = np.argsort(years)
        years = as_grid("tenors", years[order], zero=True)
        values = as_vector("spreads", values[order])
        if years[-1] > MAX_TENOR:
            raise ValueError(f"tenors must be in years, at most {MAX_TENOR:g}, got {years[-1]:g}")
        bad = (values <= 0) | (values > MAX_SPREAD)
        if bad.any():
            raise ValueError(
                f"spreads must be in (0, {MAX_SPREAD:g}], as decimals (0.0132 for 132 bp), "
                f"got {values[bad][0]:g} at {tenor_label(years[bad][0])}"
            )
        require_between(0, 1, "[)", recovery=recovery)
        vars(self).update(
            tenors=years,
            spreads=values,
            recovery=float(recovery),
            name=name,
            date=None if date is None else as_date("date", date),
            tier=tier,
            currency=currency,
        )

    def _table(self) -> Table:
        title = f"{type(self).__name__} of {self.name!r}, recovery {self.recovery:g}"
        return Table(title, {"tenor": self.tenors, "spread": self.spreads})

    def _key(self) -> tuple[object, ...]:
        numbers = tuple(self.tenors.tolist()), tuple(self.spreads.tolist()), self.recovery
        return *numbers, self.name, self.date, self.tier, self.currency

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Quotes) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        labels = [str(label) for label in (self.tier, self.currency, self.date) if label]
        quotes = [
            f"{tenor_label(tenor)} {1e4 * spread:.6g} bp"
            for tenor, spread in zip(self.tenors, self.spreads, strict=True)
        ]
        parts = [repr(self.name), *labels, f"recovery {self.recovery:g}", *quotes]
        return f"{type(self).__name__}({', '.join(parts)})"


def by_tenor(what: str, values: Any, tenors: ArrayLike, *, quiet: bool = False) -> Any:
    """A figure for each tenor, in their order if it is labelled by them, as 5 or as "5Y".

    A Series with other labels goes by position, with a warning unless that is `quiet`.
    """
    found = labelled(values)
    if found is None:
        return values
    years = np.asarray(tenors).tolist()
    spelled = {tenor_label(tenor): tenor for tenor in years}
    labels = [spelled.get(key.upper(), key) if isinstance(key, str) else key for key in found]
    if isinstance(found, FromSeries) and set(labels) != set(years):
        if not (quiet or all(isinstance(label, int) for label in labels)):
            message = f"the {what} go by position, since their labels are not {', '.join(spelled)}"
            warn_caller(message, QuoteWarning)
        return values
    if len(labels) != len(years) or set(labels) != set(years):
        raise ValueError(f"the {what} must be of {', '.join(spelled)}, got {list(found)}")
    figures = dict(zip(labels, found.values(), strict=True))
    return [figures[tenor] for tenor in years]


def trusted_quotes(
    tenors: FloatArray,
    spreads: FloatArray,
    recovery: float,
    name: str,
    date: Any,
    tier: Any,
    currency: Any,
) -> Quotes:
    """For a reader that has checked and sorted a whole file at once."""
    quotes = object.__new__(Quotes)
    vars(quotes).update(
        tenors=tenors,
        spreads=spreads,
        recovery=recovery,
        name=name,
        date=date,
        tier=tier,
        currency=currency,
    )
    return quotes


def with_spreads(quotes: Quotes, spreads: FloatArray, recovery: float) -> Quotes:
    """Quotes of the same kind and tenors, for a caller that has checked the new figures."""
    other = object.__new__(type(quotes))
    vars(other).update(vars(quotes), spreads=spreads, recovery=recovery)
    return other


def is_par(quotes: object) -> TypeGuard[Quotes]:
    """Whether they are par spreads, and not quoted ones or upfronts."""
    return isinstance(quotes, Quotes) and not hasattr(quotes, "coupon")


@dataclass(frozen=True, eq=False, repr=False)
class QuoteBook(Result, Mapping[str, Quotes]):
    """The curves of a file, by name. Where curves share a name, the key adds what differs.

    Attributes
    ----------
    unit : str
        How the file's spreads were read: "bp", "percent" or "decimal".
    unit_source : str
        What decided that.
    errors : dict
        Why each curve that could not be read was left out.
    notes : tuple of str
        Anything else that was assumed or left out in reading the file.
    """

    _curves: dict[str, Quotes]
    unit: str = "decimal"
    unit_source: str = ""
    errors: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> Quotes:
        if key in self._curves:
            return self._curves[key]
        if key in self.errors:
            raise KeyError(f"{key!r} could not be read: {self.errors[key]}")
        shared = [other for other, quotes in self._curves.items() if quotes.name == key]
        if shared:
            raise KeyError(f"several curves are named {key!r}; choose one of {_listing(shared)}")
        raise KeyError(f"no curve is named {key!r}; the book has {_listing(list(self._curves))}")

    def _table(self) -> Table:
        """A row for each curve, with its quotes in basis points."""
        tenors = sorted({float(tenor) for quotes in self.values() for tenor in quotes.tenors})
        curves = [_in_basis_points(quotes) for quotes in self.values()]
        columns: dict[str, Any] = {
            "name": list(self),
            "recovery": [q.recovery for q in self.values()],
        }
        for tenor in tenors:
            columns[f"{tenor_label(tenor)} (bp)"] = [curve.get(tenor, np.nan) for curve in curves]
        return Table(f"QuoteBook of {len(self)} curves", columns, notes=self.notes)

    def __contains__(self, key: object) -> bool:
        return key in self._curves

    def __iter__(self) -> Iterator[str]:
        return iter(self._curves)

    def __len__(self) -> int:
        return len(self._curves)

    def __repr__(self) -> str:
        unread = f", {len(self.errors)} unreadable" if self.errors else ""
        return (
            f"QuoteBook({len(self)} curves{unread}; spreads read as {self.unit} "
            f"({self.unit_source}): {_listing(list(self._curves), 5)})"
        )


def tenor_label(years: float) -> str:
    """Such as "6M" or "5Y"."""
    months = round(12 * years)
    in_months = (months % 12 or not months) and abs(12 * years - months) < 1e-9
    return f"{months}M" if in_months else f"{years:g}Y"


def _in_basis_points(quotes: Any) -> dict[float, float]:
    """By tenor. A book may hold upfronts too."""
    figures = quotes.upfronts if hasattr(quotes, "upfronts") else quotes.spreads
    return dict(zip(quotes.tenors, 1e4 * np.array(figures), strict=True))


def _listing(keys: list[str], most: int = 20) -> str:
    more = f" and {len(keys) - most} more" if len(keys) > most else ""
    return ", ".join(map(repr, keys[:most])) + more
