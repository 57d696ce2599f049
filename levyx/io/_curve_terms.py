"""The conventions of a curve's rates, as the caller, the file and the currency give them."""

import datetime
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from levyx.io._columns import FIGURES, TEXT, Block
from levyx.io._table import Cell, text_of
from levyx.io.bonds import day_count_in, payments_a_year
from levyx.io.cells import Unit, is_missing
from levyx.market.currencies import OVERNIGHT_SWAPS, SwapConventions
from levyx.market.day_counts import ISDA, as_day_count
from levyx.market.holidays import Holidays

# By currency, the names and Bloomberg's tickers of its overnight rates.
_OVERNIGHT_RATES = {
    "USD": "sofr|fed[ _]?funds|effr|usosfr|usso",
    "EUR": "[e€]str|ester|euro ?str|eonia|eeswe|euswe",
    "GBP": "sonia|bpsws",
    "JPY": "tonar?|mutan|jyso",
    "CHF": "saron|sfsnt",
    "CAD": "corra|cdso",
    "AUD": "aonia|rba|adso",
    "NZD": "nzi?ona|nzonia|nzocr",
    "SEK": "swestr",
    "DKK": "destr",
    "HKD": "honia",
    "ZAR": "zaronia",
}
_OTHER_NAMES = {
    "EUR": "euros?|euribor",
    "GBP": "sterling|£|uk",
    "JPY": "yen|tibor|japan(ese)?",
    "CHF": "swiss",
    "CAD": r"canad(a|ian)|c\$",
    "AUD": r"australian?|a\$",
    "NZD": r"new zealand|nz\$",
}
# We lack their conventions, and must not take them for the dollar's in silence.
_OTHER_CURRENCIES = "nok|pln|czk|huf|ils|sgd|inr|cny|cnh|krw|thb|myr|twd|mxn|brl|clp|rub"
# The fixed legs of the ISDA model's interbank swaps.
_INTERBANK_SWAPS = {
    "USD": SwapConventions(2, "30/360", 2),
    "GBP": SwapConventions(2, "ACT/365F", 2),
    "JPY": SwapConventions(2, "ACT/365F", 2),
}
_OTHER_SWAPS = SwapConventions(1, "30/360", 2)
_DAY_COUNT = re.compile(
    r"(?<![\w/])(act(ual)?|a|30[eu]?|nl) ?/ ?(36[045](\.25|f)?|act(ual)?)(?![\w/])"
    r"( \(?(isda|icma|isma|afb)\b)?"
)


class CurveOptions(NamedTuple):
    unit: Unit | None = None
    frequency: int | None = None
    today: datetime.date | None = None
    kind: str | None = None
    day_count: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    spot_days: int | None = None
    currency: str | None = None
    holidays: Holidays | None = None


class Stated(NamedTuple):
    """What a file says of some of its rows. Each method takes the caller's word, which wins."""

    block: Block
    rows: list[int]
    decimal: str | None

    def day_count(self, given: str | None) -> str | None:
        found = self._one("day_count", lambda cell: as_day_count(day_count_in(cell), ISDA), given)
        if found is None and given is None:
            matches = (_DAY_COUNT.search(text) for text in self.texts())
            return next((as_day_count(match[0], ISDA) for match in matches if match), None)
        return self.overruled("day count", found, given and as_day_count(given, ISDA))

    def frequency(self, given: int | None) -> int | None:
        def read(cell: Cell) -> int | None:
            if cell.text.lower().startswith("continuous"):
                return None
            try:
                count = payments_a_year(self.block.numbers(self.decimal), cell)
            except ValueError:
                count = 0
            # In a history, "daily" or "monthly" may say how often the rates were observed.
            if 0 < count < 12 or (count == 12 and not self.block.label("date")):
                return count
            note = f"the frequency {cell.text!r} was not taken for that of the payments"
            if given is None and note not in self.block.warnings:
                self.block.warnings.append(note)
            return None

        return self.overruled("frequency", self._one("frequency", read, given), given)

    def spot_days(self, given: int | None) -> int | None:
        def read(cell: Cell) -> int:
            if not (match := re.fullmatch(r"(?:t ?\+ ?)?(\d+) ?(b?d)?", cell.text.lower())):
                raise ValueError(f"{cell.place}: {cell.text!r} is not a number of days")
            return int(match[1])

        return self.overruled("spot lag", self._one("spot_days", read, given), given)

    def texts(self) -> list[str]:
        """What may describe the rates, in lower case, with the most telling first."""
        block = self.block
        labels = block.with_role("currency", "kind", "name", "id", TEXT)
        texts = [column.heading for column in block.with_role(FIGURES, TEXT) if column.use]
        texts += [text_of(column.values[row]) for column in labels for row in self.rows[-1:]]
        texts += [text for _, text in block.context]
        texts += [column.heading for column in block.columns if column.role != FIGURES]
        return [text.lower() for text in texts]

    def _one(self, role: str, read: Callable[[Cell], Any], given: object) -> Any:
        if (column := self.block.label(role)) is None:
            return None
        cells = (self.block.cell(column, row) for row in self.rows)
        try:
            found = {read(cell) for cell in cells if not is_missing(cell.value)} - {None}
            if len(found) > 1:
                listed = " and ".join(sorted(map(str, found)))
                raise ValueError(f"the column {column.heading!r} has both {listed}; keep one")
        except ValueError as error:
            if given is None:
                raise
            self.block.warnings.append(f"{given} was used for every row, since {error}")
            return None
        return found.pop() if found else None

    def overruled(self, name: str, found: Any, given: Any) -> Any:
        if given is not None and found not in (None, given):
            self.block.warnings.append(f"the file's {name} is {found}, and {given} was used")
        return found if given is None else given


def rows_in_currency(block: Block, rows: list[int], currency: str | None) -> list[int]:
    if (column := block.label("currency")) is None:
        return rows
    codes = {row: text_of(column.values[row]).upper() for row in rows}
    held = sorted({codes[row] for row in rows if not is_missing(column.values[row])})
    if not held or (len(held) == 1 and currency in (None, *held)):
        return rows
    if currency not in held:
        asked = "choose one with currency=" if currency is None else f"none is in {currency}"
        raise ValueError(f"the rates are in {' and '.join(held)}; {asked}")
    return [row for row in rows if codes[row] == currency]


def swap_terms(
    swaps: Stated, long_swaps: Stated, deposits: Stated, options: CurveOptions
) -> dict[str, Any]:
    """The conventions that `DiscountCurve.from_swaps` takes."""
    quoted = swaps if swaps.rows else deposits
    block, texts = quoted.block, quoted.texts()
    currency = next(filter(None, map(_currency_in, texts)), None)
    currency = quoted.overruled("currency", currency, options.currency)
    is_overnight = _are_overnight(texts, bool(options.currency))
    if is_overnight:
        usual = OVERNIGHT_SWAPS.get(currency or "USD", OVERNIGHT_SWAPS["USD"])
    elif block.label("kind") or re.search("ibor|isda", " ".join(texts)):
        usual = _INTERBANK_SWAPS.get(currency or "", _OTHER_SWAPS)
    else:
        usual = _OTHER_SWAPS
    frequency, day_count = (
        long_swaps.frequency(options.frequency),
        swaps.day_count(options.day_count),
    )
    spot_days = quoted.spot_days(options.spot_days)
    terms = SwapConventions(
        frequency or usual.frequency,
        day_count or usual.day_count,
        usual.spot_days if spot_days is None else spot_days,
    )
    is_known = is_overnight and currency in (None, *OVERNIGHT_SWAPS)
    if swaps.rows and not (is_known or (day_count and (frequency or not long_swaps.rows))):
        block.warnings.append(
            f"these are swap rates; their fixed leg was taken to pay {terms.frequency} time(s) a "
            f"year, {terms.day_count}. See --curve-frequency and --curve-day-count"
        )
    # The yen's interbank deposits were ACT/360, unlike its overnight rate.
    money = OVERNIGHT_SWAPS.get(currency or "") if is_overnight or currency != "JPY" else None
    stated = deposits.day_count(None if swaps.rows else options.day_count)
    if swaps.rows and not block.label("day_count"):
        stated = None  # A day count in a heading is the swaps'.
    return terms._asdict() | {"deposit_day_count": stated or (money and money.day_count)}


def _has(text: str, pattern: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z])({pattern})(?![a-z])", text)


def _currency_in(text: str) -> str | None:
    for code, rates in _OVERNIGHT_RATES.items():
        if _has(text, f"{code.lower()}|{rates}|{_OTHER_NAMES.get(code, rates)}"):
            return code
    match = _has(text, _OTHER_CURRENCIES)
    return match[1].upper() if match else None


def _are_overnight(texts: list[str], by_default: bool) -> bool:
    """The first text that names an overnight rate or an interbank one decides."""
    overnight = partial(_has, pattern="|".join(["ois", *_OVERNIGHT_RATES.values()]))
    telling = (text for text in texts if overnight(text) or _has(text, "(l|eur|t)ibor"))
    first = next(telling, None)
    return by_default if first is None else bool(overnight(first))
