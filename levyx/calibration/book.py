"""Fitting a family to many names."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

from numpy.typing import ArrayLike
from tqdm import tqdm

from levyx._validation import require_instance
from levyx.accuracy import holding_warnings
from levyx.calibration._space import Space
from levyx.calibration.fit import Fit
from levyx.calibration.single import Distance, calibrate, require_distance
from levyx.market.discount import Discount, as_curve
from levyx.market.quotes import QuoteBook, Quotes
from levyx.processes.base import LevyProcess

# Tasks submitted but not finished. It bounds memory, and what is left to cancel on Ctrl-C.
_IN_FLIGHT = 256

Task = Sequence[tuple[str, Quotes, Fit | None]]


def calibrate_all(
    family: type[LevyProcess],
    book: Mapping[str, Quotes],
    discount: Discount,
    *,
    executor: Executor | None = None,
    distance: Distance = None,
    fixed: Mapping[str, float] | None = None,
    weights: Callable[[Quotes], ArrayLike] | None = None,
    start: Mapping[str, Fit] | None = None,
    progress: bool = False,
) -> dict[str, Fit]:
    """Calibrate every curve of a book. One that fails gets a `Fit` of status "failed".

    Parameters
    ----------
    family, discount, distance, fixed
        As for `calibrate`.
    book : mapping
        From names to `Quotes`, as `read_quotes` returns.
    executor : concurrent.futures.Executor, optional
        Where to run the fits; a process pool uses several cores. By default they run here.
    weights : callable, optional
        Takes a name's `Quotes`, and returns its weights.
    start : mapping, optional
        From names to fits to start from, such as yesterday's result.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    dict
        From names to fits, in the book's order, and then any names that could not be read.

    Examples
    --------
    >>> import levyx as lx
    >>> fits = lx.calibrate_all(lx.NormalInverseGaussian, lx.sample_quotes(), discount=0.045)
    >>> len(fits), round(fits["Ford"].rmse_bp, 1)
    (12, 1.4)
    """
    # A mistake that would fail every name is the caller's, and is raised.
    require_instance(Mapping, "the result of lx.read_quotes", book=book)
    for quotes in book.values():
        require_instance(Quotes, "lx.Quotes([1, 5], [0.01, 0.02])", **{"each curve": quotes})
    require_distance(distance)
    Space(family, fixed or {}, None)
    curve = as_curve(discount, max((quotes.tenors[-1] for quotes in book.values()), default=1.0))
    options = {"distance": distance, "fixed": fixed}

    starts = {name: fit for name, fit in (start or {}).items() if fit.family is family}
    tasks = ([(name, quotes, starts.get(name))] for name, quotes in book.items())
    fits: dict[str, Fit] = {}
    with tqdm(total=len(book), unit="name", disable=not progress, leave=False) as bar:
        for finished in _run(executor, tasks, family, curve, weights, options):
            fits.update((fit.name, fit) for fit in finished)
            bar.update(len(finished))
    unread = book.errors if isinstance(book, QuoteBook) else {}
    return {name: fits[name] for name in book} | {
        name: Fit(name=name, family=family, quotes=None, status="failed", message=message)
        for name, message in unread.items()
    }


def _run(executor: Executor | None, tasks: Iterator[Task], *common: Any) -> Iterator[list[Fit]]:
    """Each task's fits, as it finishes."""
    if executor is None:
        yield from (_fit_task(task, *common) for task in tasks)
        return
    finished: SimpleQueue[Future[list[Fit]]] = SimpleQueue()
    running: set[Future[list[Fit]]] = set()
    try:
        while True:
            for task in itertools.islice(tasks, _IN_FLIGHT - len(running)):
                future = executor.submit(_fit_task, task, *common)
                running.add(future)
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            running.remove(future)
            yield future.result()
    finally:
        for future in running:
            future.cancel()


def _fit_task(
    task: Task,
    family: type[LevyProcess],
    discount: Discount,
    weights: Callable[[Quotes], ArrayLike] | None,
    options: Mapping[str, Any],
) -> list[Fit]:
    fits = []
    for name, quotes, start in task:
        # A warning raised in another process would be lost, so it goes into the message.
        with holding_warnings() as warned:
            try:
                importance = weights(quotes) if weights else None
                fit = calibrate(
                    family, quotes, discount, weights=importance, start=start, **options
                )
            except (ValueError, ArithmeticError) as error:
                fit = Fit(
                    name=name, family=family, quotes=quotes, status="failed", message=str(error)
                )
        fits.append(replace(fit, name=name, message=" ".join([fit.message, *warned]).strip()))
    return fits
