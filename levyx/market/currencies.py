"""The conventions of each currency's overnight swaps."""

from typing import NamedTuple


class SwapConventions(NamedTuple):
    """The fixed leg's payments a year and day count, and the business days until it starts."""

    frequency: int
    day_count: str
    spot_days: int


# The day counts are those of the overnight rates, as QuantLib has them. The first five rows agree
# with the standard fixed-overnight conventions of OpenGamma's Strata.
OVERNIGHT_SWAPS = {
    "USD": SwapConventions(1, "ACT/360", 2),
    "EUR": SwapConventions(1, "ACT/360", 2),
    "GBP": SwapConventions(1, "ACT/365F", 0),
    "JPY": SwapConventions(1, "ACT/365F", 2),
    "CHF": SwapConventions(1, "ACT/360", 2),
    "CAD": SwapConventions(2, "ACT/365F", 1),
    "AUD": SwapConventions(1, "ACT/365F", 1),
    "NZD": SwapConventions(1, "ACT/365F", 2),
    "SEK": SwapConventions(1, "ACT/360", 2),
    "DKK": SwapConventions(1, "ACT/360", 2),
}


def overnight_swaps(currency: object) -> SwapConventions:
    if (code := currency_code(currency)) not in OVERNIGHT_SWAPS:
        raise ValueError(
            f"currency must be one of {', '.join(OVERNIGHT_SWAPS)}, got {currency!r}. For any "
            "other, give frequency, day_count and spot_days in its place"
        )
    return OVERNIGHT_SWAPS[code]


def currency_code(currency: object) -> str:
    """From a code in any case of letters, or from QuantLib's `Currency`."""
    return str(currency.code() if hasattr(currency, "code") else currency).strip().upper()
