"""One day's market: a discount curve, and each name's quotes and model."""

import datetime
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

from levyx._core import (
    FitResult,
    Result,
    Table,
    as_mapping,
    brief,
    fitted,
    require_instance,
)
from levyx.market.dates import as_date
from levyx.market.discount import Discount, require_curve_covers
from levyx.market.holidays import HolidaysLike, as_holidays
from levyx.market.quotes import QuoteBook, tenor_label
from levyx.models.base import DefaultModel
from levyx.models.joint.base import JointModel, dates_of
from levyx.products._names import Names
from levyx.products.quoted import QuotedSwaps, SwapQuotes
from levyx.products.shifts import (
    Spreads,
    checked_shift,
    following,
    raised_rates,
    shifted_quotes,
)


class Market(Result):
    """A day, a discount curve, and each name's quotes and model. It never changes.

    Parameters
    ----------
    date : datetime.date, str or None
        Time 0. The quotes are of `StandardCDS` contracts traded on that day. With None they are of
        textbook swaps, `CDS(tenor, recovery)`.
    discount : float or curve
        The riskless rate, continuously compounded, or a discount curve from that day.
    quotes : mapping
        From names to their CDS quotes, as `read_quotes` returns. Of a history, the curves of `date`
        are used.
    models : mapping, optional
        From names to the default models or fits to use in place of bootstrapped curves. A name may
        be a portfolio's, with a joint model such as `OneFactor`.
    holidays : sequence of dates or QuantLib calendar, optional
        Those of the quoted swaps, besides weekends, for quotes that have none of their own.

    Raises
    ------
    ValueError
        If a fit, an exact fit or a bootstrapped curve is of another day.

    Examples
    --------
    >>> import levyx as lx
    >>> market = lx.Market("2024-04-25", 0.045, lx.datasets.load_quotes())
    >>> swap = lx.StandardCDS("2024-04-25", "5Y", 0.01, 0.4)
    >>> round(1e4 * swap.par_spread(market.shifted(spreads=0.001).model("Ford"), 0.045), 6)
    167.0
    """

    def __init__(
        self,
        date: datetime.date | str | None,
        discount: Discount,
        quotes: Mapping[str, SwapQuotes],
        *,
        models: Mapping[str, Any] | None = None,
        holidays: HolidaysLike = None,
    ) -> None:
        quotes, models = as_mapping(quotes), as_mapping(models)
        require_instance(Mapping, '{"Ford": quotes}, or what lx.read_quotes returns', quotes=quotes)
        require_instance(Mapping, '{"Ford": fit}', models={} if models is None else models)
        self._date = None if date is None else as_date("date", date)
        self._holidays = as_holidays(holidays)
        if self._holidays and date is None:
            raise ValueError("holidays move the dates of standard swaps, so they need a date")
        require_curve_covers(discount, 0.0, self._date)
        self._discount, models = discount, dict(models or {})
        self._quotes = quotes if isinstance(quotes, QuoteBook) else dict(quotes)
        for name, model in models.items():
            _require_model_of(self._date, name, model)
        self._names = Names(self._quotes, models, self._date)
        # The market that this one was shifted from, and whether every name's spreads were.
        self._origin: Market | None = None
        self._all_shifted = False
        self._swaps: dict[str, QuotedSwaps] = {}
        self._models: dict[str, Any] = {}

    @property
    def date(self) -> datetime.date | None:
        """The day that is time 0."""
        return self._date

    @property
    def discount(self) -> Discount:
        """The riskless rate or curve, with any shift."""
        return self._discount

    @property
    def quotes(self) -> Mapping[str, SwapQuotes]:
        """The quotes that it was given, with any shift of the day's."""
        return self._quotes

    def model(self, name: str) -> Any:
        """A name's default model: the one that was given, or else its bootstrapped hazard curve.

        In a shifted market, a given model's par spreads have moved by as much as its quotes have.

        Parameters
        ----------
        name : str
            A key of the quotes or of the models, or the name on a curve, in any case of letters.

        Raises
        ------
        ValueError
            If the market lacks the name, or no curve reprices its quotes.
        """
        key = self._names.key_of(name)
        if key not in self._models:
            try:
                self._models[key] = self._build(key)
            except ValueError as error:
                raise ValueError(
                    f"no curve for {name!r}: {error}" if name else str(error)
                ) from None
        return self._models[key]

    def shifted(
        self,
        spreads: Spreads = 0.0,
        rates: float = 0.0,
        *,
        names: Iterable[str] | None = None,
        recovery: float = 0.0,
    ) -> Self:
        """The market after a move. Each shift is a decimal: 0.0001 is one basis point.

        Parameters
        ----------
        spreads : float or mapping
            Added to every quoted spread, or by tenor, such as {5: 0.0001} or {"5Y": 0.0001}. An
            upfront moves as its par spread would.
        rates : float
            Added to every continuously compounded zero rate. The quotes are held.
        names : iterable of str, optional
            Whose quotes move; by default every name's. A portfolio stands for its members.
        recovery : float
            Added to the recovery rate of those quotes.

        Raises
        ------
        ValueError
            If a name or a tenor is not in the market, or a spread would not stay positive.
        """
        keys = self._names.current if names is None else self._keys_of(names)
        spreads = checked_shift(spreads, rates, recovery, (self._quotes[key] for key in keys))
        other = self._copy(raised_rates(self._discount, rates) if rates else self._discount)
        if spreads or recovery:
            other._all_shifted |= names is None
            other._quotes = dict(self._quotes)
            for key in keys:
                try:
                    other._quotes[key] = shifted_quotes(
                        self._quotes[key], spreads, recovery, partial(self._quoted, key)
                    )
                except ValueError as error:
                    raise ValueError(f"{key!r} cannot be shifted: {error}") from None
        return other

    def __repr__(self) -> str:
        counts = f"{len(self._names.current)} curves, {len(self._names.models)} models"
        return f"Market({self._date}, {counts}{', shifted' if self._origin else ''})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_swaps": {}, "_models": {}}

    def _table(self) -> Table:
        keys = list(dict.fromkeys([*self._names.current, *self._names.models]))
        given = {key: type(model).__name__ for key, model in self._names.models.items()}
        tenors = {key: self._quotes[key].tenors for key in self._names.current}
        columns = {
            "name": keys,
            "model": [given.get(key, "bootstrapped") for key in keys],
            "tenors": [" ".join(map(tenor_label, tenors.get(key, ()))) for key in keys],
        }
        return Table(repr(self), columns)

    def _copy(self, discount: Discount) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _discount=discount, _swaps={}, _models={})
        other._origin = self._origin or self
        return other

    def _quoted(self, key: str) -> QuotedSwaps:
        if key not in self._swaps:
            quotes = self._quotes[key]
            holidays = self._holidays and (getattr(quotes, "holidays", None) or self._holidays)
            self._swaps[key] = QuotedSwaps(quotes, self._discount, self._date, holidays)
        return self._swaps[key]

    def _build(self, key: str) -> Any:
        if key not in self._names.models:
            return self._quoted(key).hazard_curve()
        model = fitted(self._names.models[key])
        if self._origin is None:
            return model
        if not isinstance(model, JointModel):
            return self._follow(key, model)
        # Names that take their curves from the model's own process stay as they are if rates move.
        is_fixed = model.names is None or type(model).with_models is JointModel.with_models
        if is_fixed and self._quotes is self._origin._quotes:
            return model
        members = zip(self._members(key), model.models, strict=True)
        return model.with_models({name: self._follow(name, own) for name, own in members})

    def _follow(self, name: str, model: DefaultModel) -> DefaultModel:
        """A given model, moved as the name's quotes have moved since the market was made."""
        origin, key = self._origin or self, self._names.quoted_key(name)
        if key is None and self._all_shifted:
            raise ValueError(f"{name!r} has a model and no quotes, so it has no spreads to shift")
        if key is None or (
            self._quotes[key] is origin._quotes[key] and self._discount is origin._discount
        ):
            return model
        return following(model, origin._quoted(key), self._quoted(key))

    def _members(self, key: str) -> tuple[str, ...]:
        """The names whose quotes move a name's model: its own, or a portfolio's members."""
        model = fitted(self._names.models.get(key))
        if not isinstance(model, JointModel):
            return (key,)
        if model.names is None:
            raise ValueError(
                f"the members of {key!r} have no names, so they cannot follow the market's quotes. "
                'Build its model from a mapping, as in lx.OneFactor({"Ford": model, ...}, 0.3)'
            )
        return model.names

    def _keys_of(self, names: Iterable[str]) -> list[str]:
        """The keys of the quotes that move these names."""
        keys: dict[str, None] = {}
        for name in [names] if isinstance(names, str) else names:
            for member in self._members(self._names.key_of(name)):
                if (key := self._names.quoted_key(member)) is None:
                    raise ValueError(f"{member!r} has a model and no quotes, so it has no spreads")
                keys[key] = None
        return list(keys)


def _require_model_of(today: datetime.date | None, name: str, model: Any) -> None:
    """A fit that failed is refused only when its name is asked for."""
    is_fit = isinstance(model, FitResult)
    if not (is_fit and model.status == "failed") and not isinstance(
        fitted(model), DefaultModel | JointModel
    ):
        raise TypeError(
            f"the model of {name!r} must be a default model, a joint model or a fit of one, got "
            f"{brief(model)}"
        )
    if today and (others := dates_of(model) - {today}):
        raise ValueError(
            f"the model of {name!r} was fitted on {min(others)}, and the market's day is {today}. "
            "Fit that day's quotes, or put the firm on them with fit_exactly"
        )
