"""The firms in a file of saved fits."""

import argparse
import datetime
from typing import NamedTuple

from levyx.cli import _options
from levyx.cli._display import tell
from levyx.io.fits import load_fits
from levyx.market.discount import Discount
from levyx.market.holidays import Holidays
from levyx.models.base import DefaultModel


class Firm(NamedTuple):
    model: DefaultModel
    recovery: float
    discount: Discount
    trade_date: datetime.date | None = None
    holidays: Holidays | None = None


def saved_firms(
    arguments: argparse.Namespace, own_recovery: float | None = None
) -> dict[str, Firm]:
    firms, fits = {}, _options.select(load_fits(arguments.file), arguments.name)
    usable = (fit for fit in fits.values() if fit.status != "failed")
    discounts = _options.discounts(arguments, (fit.date for fit in usable))
    for name, fit in fits.items():
        if fit.quotes is None or fit.status == "failed":
            tell(f"warning: {name} is left out, as its fit failed: {fit.message}")
            continue
        if fit.status != "ok":
            tell(f"warning: {name}: {fit.message}")
        elif fit.message:
            tell(f"note: {name}: {fit.message}")
        given = discounts[fit.date]
        recovery = fit.quotes.recovery if own_recovery is None else own_recovery
        try:
            model = fit.exact() if arguments.exact else fit.model
        except ValueError as error:
            tell(f"warning: {name} is left out: {error}")
            continue
        firms[name] = Firm(
            model, recovery, fit.discount if given is None else given, fit.trade_date, fit.holidays
        )
    if not firms:
        raise ValueError(f"{arguments.file.name} has no fit to price from")
    return firms
