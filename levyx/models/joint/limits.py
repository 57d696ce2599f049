"""The most work that a portfolio may ask for. Each limit is a few minutes of one core.

The checks come before the work, so that what is past a limit is refused at once.
"""

from levyx._core import TooLarge

# Of a simulation, and of the exact count of independent defaults.
MAX_NAMES = 50_000
# Scenarios, times the random numbers in one.
MAX_DRAWS = 2e10
# Of a recursion over the names: names × loss units × dates × values of the common factor.
MAX_STEPS = 3e11
# The risk of each name keeps 256 bytes for each name and loss unit.
MAX_KEPT = 8e6
# A century of daily premiums.
MAX_PAYMENTS = 36_500


def require_few_names(count: int, work: str) -> None:
    if count > MAX_NAMES:
        raise TooLarge(f"{work} has a limit of {MAX_NAMES:,} names, got {count:,}")


def require_few_draws(names: int, paths: int, draws: float) -> None:
    if paths * draws > MAX_DRAWS:
        raise TooLarge(
            f"{paths:,} scenarios of {names:,} names need about {paths * draws:.0e} random "
            f"numbers, past the limit of {MAX_DRAWS:.0e}. Ask for fewer with MonteCarlo(paths), or "
            "use OneFactor with no method"
        )


def require_few_steps(names: int, units: int, dates: int, factors: int) -> None:
    if (steps := float(names) * units * dates * factors) > MAX_STEPS:
        raise TooLarge(
            f"{names:,} names, {units:,} units of loss and {dates:,} date(s) need about "
            f"{steps:.0e} steps, past the limit of {MAX_STEPS:.0e}. Pool the names into fewer and "
            "larger ones, or take fewer dates"
        )


def require_little_kept(names: int, units: int) -> None:
    if names * units > MAX_KEPT:
        raise TooLarge(
            f"the risk of each of {names:,} names, on {units:,} units of loss, is past the limit "
            f"of {MAX_KEPT:.0e} for their product. Pool the names into fewer and larger ones"
        )


def require_few_payments(count: float) -> None:
    if count > MAX_PAYMENTS:
        raise TooLarge(
            f"a swap on several names has a limit of {MAX_PAYMENTS:,} payment dates, got "
            f'{count:,.0f}. Use frequency="continuous"'
        )
