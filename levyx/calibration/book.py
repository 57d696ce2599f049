"""Fitting a family to many names."""

import datetime
import numbers
import os
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from levyx._core import (
    BATCH_SECONDS,
    LARGEST_BATCH,
    Pool,
    as_mapping,
    holding_warnings,
    progress_bar,
    require_instance,
    warn_caller,
    whole,
)
from levyx.calibration._journal import Journal, fingerprint
from levyx.calibration.any_model import calibrate_model
from levyx.calibration.records import calendar_key, discount_record, given_record
from levyx.calibration.results import Fit, Fits, ModelFit, Rule
from levyx.calibration.rules import ReadyRule
from levyx.calibration.search.built_in import space_for
from levyx.calibration.search.findings import Finding
from levyx.calibration.single import Distance, calibrate, require_options
from levyx.calibration.targets.bonds import AnyQuotes, BondQuotes, require_no_holidays
from levyx.market.dates import as_date
from levyx.market.discount import Discount, DiscountCurve, as_curve, require_curve_covers
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.market.quotes import QuoteBook, QuoteWarning, by_tenor, is_par
from levyx.models import FirstPassage
from levyx.processes.base import LevyProcess
from levyx.products.quoted import SwapQuotes, TradeDate, holidays_of, trade_date_of, warn_if_stale


class _Task(NamedTuple):
    name: str
    quotes: AnyQuotes
    weights: Any
    start: Fit | None
    discount: Discount

    def after(self, before: Fit | None) -> "_Task":
        """Unless it was given a start, it takes that from the day before."""
        return self if self.start is not None else self._replace(start=before)


def calibrate_all(
    family: type[LevyProcess] | ReadyRule,
    book: Mapping[str, AnyQuotes],
    discount: Discount | Mapping[Any, Discount],
    *,
    executor: Any = None,
    distance: Distance = None,
    fixed: Mapping[str, float] | None = None,
    weights: Callable[[Any], ArrayLike] | None = None,
    start: Mapping[str, Fit] | None = None,
    trade_date: TradeDate = None,
    holidays: HolidaysLike = None,
    rule: Rule = FirstPassage,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Fits:
    """Calibrate every curve of a book. One that fails gets a `Fit` of status "failed".

    In a history of one name, each day starts from the fit of the day before.

    Parameters
    ----------
    family : type or ReadyRule
        A family of processes, or one of `lx.rules`.
    book : mapping
        From names to `Quotes`, as `read_quotes` returns.
    discount : float, curve or mapping
        The riskless rate, continuously compounded, or one discount curve for every name. For a
        history it may map dates to those, and each fit then takes that of its own day.
    distance : float, "fit" or "auto", optional
        Every name's ln(value / barrier), or how to fit it. By default it is −ln(recovery).
    fixed : dict, optional
        Parameters to hold at given values, for every name.
    trade_date : datetime.date or str, optional
        With one, the quotes are of `StandardCDS` contracts; "quoted" takes each curve's own date.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the standard contracts, besides weekends. They need a trade date.
    rule : type
        The rule for default of a family: `FirstPassage`, `RandomBarrier`, or a class of yours.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run the fits. A thread pool uses several cores for a built-in family on CDS quotes,
        and a process pool does for anything else. By default they run here.
    weights : callable, optional
        Takes a name's `Quotes`, and returns its weights.
    start : mapping, optional
        From names to fits to start from, such as yesterday's result.
    checkpoint : path, optional
        A file that takes each fit as it finishes. A rerun reuses those whose inputs are the same.
    progress : bool, optional
        Whether to show a progress bar. By default a long run shows one on a terminal.

    Returns
    -------
    Fits
        A dict of fits by name, in the book's order, and then any that could not be read.

    Examples
    --------
    >>> import levyx as lx
    >>> fits = lx.calibrate_all(lx.NormalInverseGaussian, lx.sample_quotes(), discount=0.045)
    >>> len(fits), round(fits["Ford"].rmse_bp, 1)
    (12, 1.4)
    """
    # A mistake that would fail every name is the caller's, and is raised.
    book, start, fixed = as_mapping(book), as_mapping(start), as_mapping(fixed)
    require_instance(Mapping, "the result of lx.read_quotes", book=book)
    require_instance(Mapping, "the result of lx.calibrate_all", start=start or {})
    for earlier in (start or {}).values():
        require_instance(Fit, "the result of lx.calibrate", **{"each start": earlier})
    if not (weights is None or callable(weights)):
        raise TypeError(
            "weights must be a function from a name's quotes to its weights, as the names' tenors "
            "may differ. For the same ones throughout, pass lambda quotes: weights"
        )
    holidays = as_holidays(holidays)
    fitter = _fitter(family, distance, fixed, trade_date, holidays, rule)
    discounts, day_of = _by_day(discount), dict[str, datetime.date | None]()
    for name, quotes in book.items():
        if not isinstance(quotes, BondQuotes):
            trade_date_of(quotes, None if trade_date == "quoted" else trade_date)
        dated = trade_date is not None or not is_par(quotes)
        today = quotes.date if trade_date in (None, "quoted") else as_date("trade_date", trade_date)
        if holidays and isinstance(quotes, BondQuotes):
            require_no_holidays(holidays)
        elif holidays and (today or not dated):
            holidays_of(cast(SwapQuotes, quotes), today if dated else None, holidays)
        day = day_of[name] = today if isinstance(discount, Mapping) else None
        if day not in discounts:
            raise ValueError(f"discount has no curve for {name!r}, whose date is {today}")
        require_curve_covers(discounts[day], quotes.tenors[-1], today if dated else None)
    horizon = max((quotes.tenors[-1] for quotes in book.values()), default=0) + 1
    rates = {day: _plain(discounts[day], horizon) for day in set(day_of.values())}
    if trade_date not in (None, "quoted"):
        _warn_of_other_days(book, as_date("trade_date", trade_date))
    options = fitter.calibrate.keywords
    if holidays:
        options = options | {"holidays": calendar_key(holidays)}
    settings = {
        day: fingerprint(getattr(family, "name", family), discount_record(own), options)
        for day, own in rates.items()
    }
    fits: dict[str, Fit] = {}

    def task(name: str) -> _Task:
        given = (start or {}).get(name)
        first = given if given is not None and family in (given.family, given.rule) else None
        own = weights and by_tenor("weights", weights(book[name]), book[name].tenors)
        return _Task(
            name, book[name], weights and np.asarray(own).tolist(), first, rates[day_of[name]]
        )

    def job(task: _Task) -> str:
        if checkpoint is None:
            return ""
        quotes = given_record(task.quotes, {})
        return fingerprint(
            settings[day_of[task.name]],
            task.name,
            quotes,
            task.weights,
            task.start and dict(task.start.parameters),
        )

    def record(task: _Task, fit: Fit) -> Fit | None:
        fits[task.name] = fit
        bar.update()
        return _next_start(task, fit)

    def queue(name: str | None, before: Fit | None) -> None:
        """Queue a stretch of days, from the first of this one on that the checkpoint lacks."""
        while name is not None:
            days = [task(name).after(before)]
            if (saved := journal.find(job(days[0]))) is None:
                # Any later day may be in the checkpoint too, which only its start can tell.
                most = LARGEST_BATCH if executor is not None and journal.is_spent() else 1
                while len(days) < most and days[-1].name in next_day:
                    days.append(task(next_day[days[-1].name]))
                pool.waiting.append(days)
                return
            name, before = next_day.get(name), record(days[0], saved)

    histories = _histories(book)
    next_day = {day: after for days in histories for day, after in pairwise(days)}
    pool = Pool(executor, partial(_fit_days, fitter))
    bar = progress_bar(None, len(book), "name", progress)
    own_families = [family] if isinstance(family, type) else []
    with Journal(checkpoint, own_families) as journal, closing(pool), bar:
        for days in histories:
            queue(days[0], None)
        for stretch, found in pool.results():
            before = None
            for day, fit in zip(stretch, found, strict=False):
                done = day.after(before)
                journal.add(job(done), fit)
                before = record(done, fit)
            queue(next_day.get(found[-1].name), before)
    unread = book.errors if isinstance(book, QuoteBook) else {}
    return Fits(
        {name: fits[name] for name in book}
        | {name: fitter.failed(name, None, message) for name, message in unread.items()}
    )


def _by_day(discount: Discount | Mapping[Any, Discount]) -> dict[datetime.date | None, Discount]:
    """One discount for every day has the key None."""
    if not isinstance(discount, Mapping):
        return {None: discount}
    return {as_date("each key of discount", day): own for day, own in discount.items()}


def _plain(discount: Discount, horizon: float) -> float | DiscountCurve:
    """A number or a table, which can be recorded and sent to a worker."""
    curve = as_curve(discount, horizon)
    return float(discount) if isinstance(discount, numbers.Real) else curve


def _warn_of_other_days(book: Mapping[str, AnyQuotes], today: datetime.date) -> None:
    swaps = (quotes for quotes in book.values() if not isinstance(quotes, BondQuotes))
    days = {quotes.date for quotes in swaps if quotes.date}
    if len(days) == 1:
        warn_if_stale("the quotes are", min(days), today)
    elif others := [str(day) for day in sorted(days - {today})]:
        listing = ", ".join(others if len(others) <= 5 else [*others[:2], "...", *others[-2:]])
        warn_caller(
            f"the quotes of {listing} are fitted as of {today}. To fit each on its own day, give "
            'the trade date "quoted"',
            QuoteWarning,
        )


def _histories(book: Mapping[str, AnyQuotes]) -> list[list[str]]:
    """The keys of each name's curves, by date."""
    groups: dict[object, list[str]] = defaultdict(list)
    for key, quotes in book.items():
        labels = [getattr(quotes, label, None) for label in ("name", "tier", "currency")]
        groups[tuple(labels) if quotes.date else key].append(key)
    return [sorted(keys, key=lambda key: str(book[key].date)) for keys in groups.values()]


class _Fitter(NamedTuple):
    """What fits one name, and what stands for a fit that has failed."""

    calibrate: partial[Any]
    blank: Callable[..., Fit]

    def failed(self, name: str, quotes: AnyQuotes | None, message: str) -> Fit:
        par = quotes if is_par(quotes) else None
        return self.blank(name=name, quotes=par, given=quotes, status="failed", message=message)


def _fitter(
    family: Any, distance: Distance, fixed: Any, trade_date: Any, holidays: Any, rule: Rule
) -> _Fitter:
    require_options(distance, rule)
    options = {"fixed": fixed and dict(fixed), "trade_date": trade_date}
    if holidays:
        options["holidays"] = holidays
    if not isinstance(family, ReadyRule):
        space_for(family, fixed or {}, None)
        fit = partial(calibrate, family, distance=distance, rule=rule, **options)
        return _Fitter(fit, partial(Fit, family=family))
    if distance is not None or rule is not FirstPassage:
        raise ValueError(
            f"{family.name} has no distance and no other rule to choose; leave them out"
        )
    return _Fitter(partial(calibrate_model, family, **options), partial(ModelFit, rule=family))


def _next_start(task: _Task, fit: Fit) -> Fit | None:
    return task.start if fit.status == "failed" else fit


def _fit_days(fitter: _Fitter, days: list[_Task]) -> list[Fit]:
    """Days of one name in turn. Like a batch of the pool's, it stops when its time is up."""
    fits, before, end = [], None, time.monotonic() + BATCH_SECONDS
    for day in days:
        task = day.after(before)
        fits.append(_fit(fitter, task))
        before = _next_start(task, fits[-1])
        if time.monotonic() > end:
            break
    return fits


def _fit(fitter: _Fitter, task: _Task) -> Fit:
    name, quotes, weights, start, discount = task
    # A warning raised in another process would be lost, so it goes into the message.
    with holding_warnings() as warned:
        try:
            fit = fitter.calibrate(quotes, discount, weights=weights, start=start)
        except (ValueError, ArithmeticError) as error:
            fit = fitter.failed(name, quotes, whole(error))
    if fit.name == name and not warned:
        return fit
    message = " ".join([fit.message, *dict.fromkeys(warned)]).strip()
    findings = (*fit.findings, Finding.WARNED) if warned else fit.findings
    return replace(fit, name=name, message=message, findings=findings)
